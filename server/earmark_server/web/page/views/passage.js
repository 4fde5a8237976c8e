// A stored recording's waveform, and the choice of a passage in it, by dragging or by typing.
import { analyse } from "../api.js";
import { h } from "../dom.js";
import { player } from "../player.js";
import { LANE_PIXELS } from "../timeline/lane.js";
import { ruler, waveform } from "../timeline/painters.js";
import { Timeline } from "../timeline/timeline.js";

const MIN_PASSAGE_SECONDS = 1;
const MIN_AXIS_SECONDS = 0.1;

const tenths = (seconds) => Math.round(10 * seconds) / 10;

export const hasSound = (recording) => recording.available && recording.kind === "audio";
export const whyNoSound = (recording) =>
  recording.available ? "MIDI and chroma files hold no sound." : "The file is missing.";

/** `passage` is `{ start, end }` or null. `onchange` gets each new one, and `choose` sets one from outside. */
export function passagePicker(recording, passage, onchange, signal) {
  const timeline = new Timeline(Math.max(recording.duration, MIN_AXIS_SECONDS), signal);
  const seek = (time) => hasSound(recording) && player.play(recording, time);
  const group = timeline.group({ now: () => player.timeIn(recording), seek });
  let mark = () => {};

  const choose = ({ start, end }) => {
    start = Math.max(0, Math.min(tenths(start) || 0, tenths(recording.duration - MIN_PASSAGE_SECONDS)));
    passage = {
      start,
      end: Math.min(Math.max(tenths(end) || 0, tenths(start + MIN_PASSAGE_SECONDS)), tenths(recording.duration)),
    };
    [from.value, to.value] = [passage.start, passage.end];
    mark(passage);
    onchange(passage);
  };
  const [from, to] = ["start", "end"].map((side) =>
    h("input", {
      type: "number",
      min: 0,
      step: "any",
      value: passage?.[side] ?? (side === "end" ? tenths(recording.duration) : 0),
      onchange: () => choose({ start: from.valueAsNumber, end: to.valueAsNumber }),
    }),
  );

  group.lane({ height: LANE_PIXELS.ruler }).draw(ruler(), "Time");
  const lane = group.lane({ height: LANE_PIXELS.waveform });
  if (!hasSound(recording)) lane.say(`${whyNoSound(recording)} A passage can still be searched for by its times.`);
  else {
    lane.after("Drawing the waveform", analyse("waveform", { id: recording.id }, signal), (outline) => {
      lane.draw(waveform(outline, { start: 0, end: recording.duration }), "Waveform");
      mark = lane.selectable(choose);
      if (passage) mark(passage);
    });
  }
  const fields = h(".row", {}, h("label", {}, "From", from), h("label", {}, "to", to, "s"));
  return { timeline, group, fields, choose };
}
