// Search with a file, the microphone, or a passage of a stored recording.
import { get, post } from "../api.js";
import { busy, button, choice, fill, h, latestOnly, notice } from "../dom.js";
import { player } from "../player.js";
import { address, count, linkTo } from "../words.js";
import { hits } from "./hits.js";
import { microphoneButton } from "./microphone.js";
import { passagePicker } from "./passage.js";

const QUESTIONS = {
  identify: "This recording",
  match: "This passage in any performance",
  versions: "Versions of this piece",
  melody: "This tune, sung or hummed",
};
const TOP = 20; // matches that are asked for
let lastFile = null; // so that coming back from a hit shows the hits again

export async function search(main, parameters, signal, info) {
  const state = {
    question: Object.hasOwn(QUESTIONS, parameters.get("ask")) ? parameters.get("ask") : "identify",
    transpose: parameters.get("keys") !== "one",
  };
  const [source, results, nextSignal] = [h(".stack"), h(".stack", { id: "results" }), latestOnly(signal)];
  const anyKey = h(
    "label",
    {},
    h("input", {
      type: "checkbox",
      checked: state.transpose,
      onchange: (event) => ask({ transpose: event.target.checked }),
    }),
    "In any key",
  );
  const howToHum = h(
    "p.soft",
    { hidden: true },
    "Press Record, and sing, hum or whistle any part of the tune for about ten seconds, in any key.",
  );
  const trackNumber = h("input", {
    type: "number",
    min: 1,
    step: 1,
    onchange: () => ask({ track: trackNumber.value }),
  });
  const whichTrack = h("label", { hidden: true }, "Sound track", trackNumber);

  function showOptions() {
    anyKey.hidden = state.question !== "match";
    howToHum.hidden = state.question !== "melody";
  }

  async function ask(changes) {
    const { question, file, recording, passage, transpose, track } = Object.assign(state, changes);
    history.replaceState(
      null,
      "",
      address("search", { ask: question, id: recording?.id, ...passage, keys: transpose ? null : "one" }),
    );
    showOptions();
    const searchSignal = nextSignal();
    if (!file && !recording) return;
    fill(results, busy("Searching"));
    // A piece is more than a passage of it, so versions are found from the whole recording.
    const part =
      passage && question !== "versions" ? { start: passage.start, duration: passage.end - passage.start } : {};
    const options = {
      top: TOP,
      name: file?.name,
      track,
      id: recording?.id,
      // Read from its file, a recording would be taken for one voice alone. Its stored melody serves better.
      itself: question !== "melody",
      method: question === "melody" ? "melody" : null,
      transpose: question === "match" ? transpose : null,
      ...part,
    };
    try {
      const answer = await post(question === "melody" ? "match" : question, options, file, searchSignal);
      if (file && answer.warnings.some((warning) => warning.includes("sound track"))) whichTrack.hidden = false;
      fill(results, hits(question, answer));
    } catch (error) {
      if (!searchSignal.aborted) fill(results, notice("This could not be searched for", error.message));
    }
  }

  function useFile(file) {
    if (!file) return;
    lastFile = file;
    fill(source, h("p", {}, "Searching with ", h("b", {}, h("bdi", {}, file.name))));
    [whichTrack.hidden, trackNumber.value] = [true, ""];
    ask({ file, recording: null, passage: null, track: null });
  }

  async function useRecording(id) {
    const recording = await get("recording", { id }, signal);
    const [start, end] = ["start", "end"].map((side) => Number(parameters.get(side)));
    const passage = end > start ? { start, end } : null;
    const { timeline, fields } = passagePicker(recording, passage, (chosen) => ask({ passage: chosen }), signal);
    const head = h(".row.apart", {}, h("p", {}, "Drag over a passage of ", linkTo(recording)), timeline.controls);
    fill(source, h(".card.stack", {}, head, timeline.element, fields));
    ask({ recording, passage });
  }

  const picker = h("input", {
    type: "file",
    hidden: true,
    onchange: () => (useFile(picker.files[0]), (picker.value = "")),
  });
  const microphone = microphoneButton(useFile, (cause) => fill(results, notice("Nothing was recorded", cause)), signal);
  microphone.addEventListener("click", player.pause);
  const questions = choice("What to find", QUESTIONS, state.question, (question) => ask({ question }));
  questions.classList.add("wide");
  fill(
    main,
    h("div", {}, h("h1", {}, "Search"), h("p.soft", {}, `in ${count(info.recordings, "recording")}`)),
    h(
      ".card.drop.stack",
      {},
      h("p", {}, "Drop an audio or MIDI file anywhere on this page"),
      h(
        ".row",
        {},
        button("Choose a file", () => picker.click(), ".primary"),
        picker,
        microphone,
        h("a.button", { href: address("library") }, "Pick from the library"),
      ),
    ),
    source,
    questions,
    anyKey,
    howToHum,
    whichTrack,
    results,
  );
  listenForDrops(useFile, signal);
  if (parameters.has("id")) await useRecording(parameters.get("id"));
  else if (lastFile && parameters.has("ask")) useFile(lastFile);
  else showOptions();
}

function listenForDrops(onfile, signal) {
  const mark = (on) => document.body.classList.toggle("dropping", on);
  addEventListener("dragover", () => mark(true), { signal });
  addEventListener("dragleave", () => mark(false), { signal });
  addEventListener("drop", (event) => (mark(false), onfile(event.dataTransfer.files[0])), { signal });
}
