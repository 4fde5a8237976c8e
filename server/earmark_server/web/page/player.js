// Plays one recording at a time. Recent recordings stay loaded, so that switching is quick.
import { request, urlOf } from "./api.js";
import { h } from "./dom.js";
import { address, nameOf } from "./words.js";

const LOADED_RECORDINGS = 16;
const END_TOLERANCE_SECONDS = 0.01;
const TIME_UPDATE_SECONDS = 0.3; // a browser reports the time more often than this; the rest needs a timer
const MAX_OVERRUN_SECONDS = 1;
const bar = document.querySelector("#player");
const [title, state] = [bar.querySelector("#playing"), bar.querySelector("#player-state")];
const loaded = new Map();
let current = null; // { recording, audio, startTime, until, owner, paused }

/** The audio element of a recording. `need` is the parameter of that name of the route /api/audio. */
function elementFor(recording, need) {
  const key = `${need} ${recording.id}`;
  const audio = loaded.get(key) ?? newElement(recording, need);
  loaded.delete(key);
  loaded.set(key, audio);
  for (const [oldKey, old] of [...loaded].slice(0, -LOADED_RECORDINGS)) {
    if (old === current?.audio) continue;
    old.remove();
    loaded.delete(oldKey);
  }
  return audio;
}

function newElement(recording, need) {
  const audio = h("audio", {
    controls: true,
    hidden: true,
    preload: "metadata",
    src: urlOf("audio", { id: recording.id, need }),
  });
  const converted = urlOf("audio", { id: recording.id, need: "converted" });
  const say = (text) => audio === current?.audio && (state.textContent = text);
  audio.onwaiting = () => say(audio.readyState ? "" : "Preparing the sound…");
  audio.onplaying = () => say("");
  audio.ontimeupdate = stopAtEnd;
  audio.onerror = async () => {
    if (audio.getAttribute("src") !== converted) {
      audio.src = converted;
      if (audio === current?.audio) start();
      return;
    }
    // An audio element does not tell what the server said.
    const failure = await request(converted, { headers: { Range: "bytes=0-0" } }).catch((error) => error);
    say(failure instanceof Error ? failure.message : "This browser cannot play the recording.");
  };
  bar.append(audio);
  return audio;
}

function start() {
  current.audio.currentTime = current.startTime;
  if (!current.paused) current.audio.play().catch(() => {}); // failures come as the element's error
}

function stopAtEnd() {
  if (current?.until === undefined || current.audio.paused || current.audio.seeking) return;
  const secondsLeft = current.until - current.audio.currentTime;
  if (secondsLeft > END_TOLERANCE_SECONDS) {
    if (secondsLeft < TIME_UPDATE_SECONDS) setTimeout(stopAtEnd, 1000 * secondsLeft);
    return;
  }
  if (secondsLeft > -MAX_OVERRUN_SECONDS) current.audio.pause(); // further on, the listener has moved there
  current.until = undefined;
}

export const player = {
  /** `owner` is whatever asked, so that it can tell that it is the one playing. */
  play(recording, time, { until, need = "playable", owner, paused = false } = {}) {
    const audio = elementFor(recording, need);
    if (current && current.audio !== audio) {
      current.audio.pause();
      current.audio.hidden = true;
      [audio.volume, audio.muted] = [current.audio.volume, current.audio.muted];
    }
    current = { recording, audio, startTime: time, until, owner, paused };
    bar.hidden = audio.hidden = false;
    title.textContent = nameOf(recording);
    title.href = address("recording", { id: recording.id });
    state.textContent = "";
    if (audio.error) audio.load();
    start();
  },
  prepare: elementFor,
  pause: () => current?.audio.pause(),
  toggle: () => (player.playing ? player.pause() : current?.audio.play().catch(() => {})),
  timeIn: (recording) => (current?.recording.id === recording.id ? current.audio.currentTime : null),
  get playing() {
    return Boolean(current && !current.audio.paused && !current.audio.error);
  },
  get owner() {
    return current?.owner;
  },
};

/** Plays from `time`, or pauses what it started. */
export function playButton(recording, time, label) {
  const element = h("button.play", { type: "button", "aria-label": label, "aria-pressed": "false" });
  element.disabled = recording.kind !== "audio";
  if (element.disabled) element.title = "MIDI and chroma files hold no sound";
  element.onclick = () =>
    player.owner === element && player.playing ? player.pause() : player.play(recording, time(), { owner: element });
  return element;
}

for (const type of ["play", "pause", "error", "seeking"]) {
  const mark = () => {
    for (const button of document.querySelectorAll("button.play"))
      button.setAttribute("aria-pressed", button === player.owner && player.playing);
  };
  bar.addEventListener(type, mark, true);
}
