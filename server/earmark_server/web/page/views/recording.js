// One recording: its waveform and its analyses on one time axis.
import { analyse, get } from "../api.js";
import { button, fill, h, notice } from "../dom.js";
import { chordLook, partLook } from "../music/chords.js";
import { playButton, player } from "../player.js";
import { curves, ticks } from "../timeline/painters.js";
import { address, clock, count, joined, nameOf } from "../words.js";
import { hasSound, passagePicker } from "./passage.js";

export async function recording(main, parameters, signal) {
  const own = await get("recording", { id: parameters.get("id") }, signal);
  const { id } = own;
  const find = h("a.button.primary", { href: address("search", { id, ask: "match" }) }, "Search for it");
  const onchange = (passage) => Object.assign(find, { href: address("search", { id, ask: "match", ...passage }), textContent: "Search for this passage" });
  const { timeline, group, fields, choose } = passagePicker(own, null, onchange, signal);
  const play = playButton(own, () => (player.timeIn(own) ?? 0) % Math.floor(own.duration) || 0, "Play");
  play.disabled = !hasSound(own);

  fill(
    main,
    h(
      ".row.apart",
      {},
      h("div", {}, h("h1", {}, nameOf(own)), h("p.soft", {}, joined(own.artist, own.album, own.work, clock(own.duration), own.note))),
      own.available &&
        h(
          ".row",
          {},
          h("a.button", { href: address("compare", own.work ? { work: own.work, first: id } : { like: id }) }, "Compare versions"),
          hasSound(own) && h("a.button", { href: address("compare", { stanzas: id }) }, "Compare stanzas"),
        ),
    ),
    !own.available && missing(own),
    h(".card.stack", {}, h(".row.apart", {}, h(".row", {}, play, hasSound(own) && h("span.soft", {}, "Click to play; drag to choose a passage")), timeline.controls), timeline.element, h(".row", {}, fields, find)),
    h("p.soft", {}, joined(own.path, `id ${id}`, ...Object.entries(own.extra).map((entry) => entry.join(": ")))),
  );
  if (!own.available) return;

  const playPart = (part) => {
    choose(part);
    if (hasSound(own)) player.play(own, part.start, { until: part.end, owner: play });
  };
  if (hasSound(own)) addTempo(group, analyse("tempo", { id }, signal));
  addStructure(group, (method) => analyse("segment", { id, method }, signal), playPart);
  group.lane({ title: "Chords", height: 30 }).after("Finding the chords", analyse("chords", { id }, signal), (harmony, lane) => {
    lane.detail.textContent = harmony.key?.replace("#", "♯").replace("b ", "♭ ") ?? "";
    lane.parts(harmony.chords.map((chord) => ({ ...chord, ...chordLook(chord.label) })), playPart);
  });
}

function missing(own) {
  const advice = ["Mount its disk or, if the folder has moved, run ", h("code", {}, "earmark relocate OLD NEW"), ". It can still be found and searched with."];
  const element = notice("The file is missing", own.path, advice);
  element.append(button("Look again", () => location.reload()));
  return element;
}

function addTempo(group, tempo) {
  group.lane({ title: "Beats", height: 14 }).after("Finding the beats", tempo, ({ beats }, lane) => {
    if (!beats.length) return lane.say("There is no pulse.");
    lane.detail.textContent = count(beats.length, "beat");
    lane.draw(ticks(beats));
  });
  group.lane({ title: "Tempo", height: 72 }).after("Finding the tempo", tempo, ({ bpm, curve }, lane) => {
    if (bpm === null || !curve.times.length) return lane.say("There is no tempo.");
    lane.detail.textContent = `${bpm.toFixed(1)} beats a minute`;
    lane.draw(curves([curve]), "Tempo curve");
  });
}

function addStructure(group, segment, playPart) {
  group.lane({ title: "Form", height: 30 }).after("Finding the form", segment("form"), ({ segments }, lane) => {
    if (!segments.length) return lane.say("No parts were found.");
    lane.parts(segments.map((part) => ({ ...part, ...partLook(part.label) })), playPart);
  });
  group.lane({ title: "Thumbnail", height: 30 }).after("Finding the thumbnail", segment("thumbnail"), ({ segments, thumbnail }, lane) => {
    if (!thumbnail) return lane.say("Nothing is repeated.");
    lane.detail.textContent = "the part that stands for the whole, and its repeats";
    const look = (part) => (part.start <= (thumbnail.start + thumbnail.end) / 2 && (thumbnail.start + thumbnail.end) / 2 < part.end ? { text: "Thumbnail", name: "thumbnail", hue: 185 } : { text: "Repeat", name: "repeat", kind: "plain" });
    lane.parts(segments.map((part) => ({ ...part, ...look(part) })), playPart);
  });
}
