// One recording: its waveform and its analyses on one time axis.
import { analyse, get } from "../api.js";
import { button, choice, fill, h, notice } from "../dom.js";
import { namedChordLook, partLook } from "../music/chords.js";
import { withSigns } from "../music/spelling.js";
import { playButton, player } from "../player.js";
import { LANE_PIXELS } from "../timeline/lane.js";
import { bars, curves } from "../timeline/painters.js";
import { address, clock, count, joined, nameOf } from "../words.js";
import { hasSound, passagePicker } from "./passage.js";

const THUMBNAIL_LOOK = { text: "Thumbnail", name: "thumbnail", hue: 185 };
const REPEAT_LOOK = { text: "Repeat", name: "repeat", kind: "plain" };
const VOCABULARIES = { triads: "Triads", sevenths: "Sevenths" };
const AMBIGUOUS_TUNING = "The tuning is nearly a quarter tone off, so the key and all roots may be a semitone out.";

export async function recordingView(main, parameters, signal) {
  const recording = await get("recording", { id: parameters.get("id") }, signal);
  const { id } = recording;
  const find = h("a.button.primary", { href: address("search", { id, ask: "match" }) }, "Search for it");
  const onchange = (passage) =>
    Object.assign(find, {
      href: address("search", { id, ask: "match", ...passage }),
      textContent: "Search for this passage",
    });
  const { timeline, group, fields, choose } = passagePicker(recording, null, onchange, signal);
  // It goes on where it was paused, and starts again in the recording's last second.
  const resumeTime = () => (player.timeIn(recording) ?? 0) % Math.floor(recording.duration) || 0;
  const play = playButton(recording, resumeTime, "Play");
  play.disabled = !hasSound(recording);
  const footer = h(".row.apart", {}, h(".row", {}, fields, find));

  fill(
    main,
    h(
      ".row.apart",
      {},
      h(
        "div",
        {},
        h("h1", {}, nameOf(recording)),
        h(
          "p.soft",
          {},
          joined(recording.artist, recording.album, recording.work, clock(recording.duration), recording.note),
        ),
      ),
      recording.available &&
        h(
          ".row",
          {},
          h(
            "a.button",
            { href: address("compare", recording.work ? { work: recording.work, first: id } : { like: id }) },
            "Compare versions",
          ),
          hasSound(recording) && h("a.button", { href: address("compare", { stanzas: id }) }, "Compare stanzas"),
        ),
    ),
    !recording.available && missingNotice(recording),
    h(
      ".card.stack",
      {},
      h(
        ".row.apart",
        {},
        h(".row", {}, play, hasSound(recording) && h("span.soft", {}, "Click to play; drag to choose a passage")),
        timeline.controls,
      ),
      timeline.element,
      footer,
    ),
    h(
      "p.soft",
      {},
      joined(recording.path, `id ${id}`, ...Object.entries(recording.extra).map((entry) => entry.join(": "))),
    ),
  );
  if (!recording.available) return;

  const playPart = (part) => {
    choose(part);
    if (hasSound(recording)) player.play(recording, part.start, { until: part.end, owner: play });
  };
  if (hasSound(recording)) addTempo(group, analyse("tempo", { id }, signal));
  addStructure(group, (method) => analyse("segment", { id, method }, signal), playPart);
  const chordLane = group.lane({ title: "Chords", height: LANE_PIXELS.parts });
  const findChords = (vocabulary) =>
    chordLane.after("Finding the chords", analyse("chords", { id, vocabulary }, signal), (harmony) =>
      showChords(chordLane, harmony, playPart),
    );
  footer.append(choice("Vocabulary of chords", VOCABULARIES, "triads", findChords));
  findChords("triads");
}

function showChords(lane, { chords, key, key_confidence: confidence, tuning_is_ambiguous: isAmbiguous }, playPart) {
  if (key === null) return lane.say("No chords were found, so there is no key.");
  fill(lane.detail, joined(`${withSigns(key)}, confidence ${confidence.toFixed(2)}`, isAmbiguous && AMBIGUOUS_TUNING));
  lane.parts(
    chords.map((chord) => ({ ...chord, ...namedChordLook(chord, key) })),
    playPart,
  );
}

function missingNotice(recording) {
  const advice = [
    "Mount its disk or, if the folder has moved, run ",
    h("code", {}, "earmark relocate OLD NEW"),
    ". It can still be found and searched with.",
  ];
  const element = notice("The file is missing", recording.path, advice);
  element.append(button("Look again", () => location.reload()));
  return element;
}

function addTempo(group, tempo) {
  group
    .lane({ title: "Beats", height: LANE_PIXELS.beats })
    .after("Finding the beats", tempo, ({ beats, downbeats, beats_per_bar: meter }, lane) => {
      if (!beats.length) return lane.say("There is no pulse.");
      const inBars = downbeats.length ? ` in ${count(downbeats.length, "bar")}${meter ? ` of ${meter}` : ""}` : "";
      lane.detail.textContent = count(beats.length, "beat") + inBars;
      lane.draw(bars(beats, downbeats));
    });
  group
    .lane({ title: "Tempo", height: LANE_PIXELS.curve })
    .after("Finding the tempo", tempo, ({ bpm, curve }, lane) => {
      if (bpm === null || !curve.times.length) return lane.say("There is no tempo.");
      lane.detail.textContent = `${bpm.toFixed(1)} beats a minute`;
      lane.draw(curves([curve]), "Tempo curve");
    });
}

function addStructure(group, segment, playPart) {
  group
    .lane({ title: "Form", height: LANE_PIXELS.parts })
    .after("Finding the form", segment("form"), ({ segments }, lane) => {
      if (!segments.length) return lane.say("No parts were found.");
      lane.parts(
        segments.map((part) => ({ ...part, ...partLook(part) })),
        playPart,
      );
    });
  group
    .lane({ title: "Thumbnail", height: LANE_PIXELS.parts })
    .after("Finding the thumbnail", segment("thumbnail"), ({ segments, thumbnail }, lane) => {
      if (!thumbnail) return lane.say("Nothing is repeated.");
      lane.detail.textContent = "the part that stands for the whole, and its repeats";
      const middle = (thumbnail.start + thumbnail.end) / 2;
      const look = (part) => (part.start <= middle && middle < part.end ? THUMBNAIL_LOOK : REPEAT_LOOK);
      lane.parts(
        segments.map((part) => ({ ...part, ...look(part) })),
        playPart,
      );
    });
}
