// What the switcher lays side by side: the versions of a work, or the stanzas of a song.
//
// A track is a span of a recording. Its `warp` leads to a time that all tracks share, and is null until it
// is aligned, or if it cannot be. It lies `shift` semitones above the key that all share. If it aligns only in
// part, its `passages` say where, and how surely.
import { analyse, get, post } from "../api.js";
import { shortName, TRIADS } from "../music/chords.js";
import { withSigns } from "../music/spelling.js";
import { warpOf } from "../music/warp.js";
import { nameOf } from "../words.js";

const MAX_VERSIONS = 12;
const MAX_LISTED_RECORDINGS = 1000; // of one work
const MIN_CONFIDENCE = 0.5; // of a reliable passage
const MIN_VOTERS = 2; // one version agrees with nothing
const HUES = [185, 25, 280, 110, 335, 220, 50, 155, 0, 255, 80, 305]; // degrees; neighbours lie far apart
const hueOf = (number) => HUES[number % HUES.length];

/** Asks for each analysis once, however often the view is drawn. */
function cachedAnalyses(signal) {
  const asked = new Map();
  return (route, parameters) => {
    const key = JSON.stringify([route, parameters]);
    if (!asked.has(key)) asked.set(key, analyse(route, parameters, signal));
    return asked.get(key);
  };
}

async function idsFor(parameters, signal) {
  if (parameters.has("work")) {
    const { recordings } = await get(
      "recordings",
      { work: parameters.get("work"), limit: MAX_LISTED_RECORDINGS },
      signal,
    );
    return [...parameters.getAll("first"), ...recordings.map((recording) => recording.id)];
  }
  if (!parameters.has("like")) return parameters.getAll("id");
  const { matches } = await post("versions", { id: parameters.get("like"), top: MAX_VERSIONS }, null, signal);
  return [parameters.get("like"), ...matches.filter((match) => match.same_work).map((match) => match.id)];
}

export async function versionTracks(parameters, signal) {
  const [ask, ids] = [cachedAnalyses(signal), [...new Set(await idsFor(parameters, signal))]];
  const all = await Promise.all(ids.slice(0, MAX_VERSIONS).map((id) => get("recording", { id }, signal)));
  const recordings = all.filter((recording) => recording.available);
  const tracks = recordings.map((recording, number) => ({
    recording,
    name: nameOf(recording),
    start: 0,
    end: recording.duration,
    hue: hueOf(number),
    warp: null,
    shift: 0,
    insist: false,
  }));
  const notes = all
    .filter((recording) => !recording.available)
    .map((recording) => `${recording.path} is missing, and left out.`);
  if (ids.length > all.length)
    notes.push(`These are the first ${all.length} of ${ids.length} versions. Choose others in the library.`);

  // The server insists by itself for recordings of one work.
  async function align(track, reference) {
    const unaligned = { warp: null, shift: 0, passages: [], mayInsist: false };
    if (track === reference) return { ...unaligned, warp: warpOf([0, track.end], [0, track.end]), note: "" };
    const found = await ask("align", { a: track.recording.id, b: reference.recording.id, insist: track.insist });
    if (found.status === "different")
      return { ...unaligned, mayInsist: !track.insist, note: "does not align with the reference" };
    const passages = found.passages.map(({ start_a: start, end_a: end, confidence }) => ({
      start,
      end,
      confidence,
      reliable: confidence >= MIN_CONFIDENCE,
    }));
    const reliable = passages.filter((passage) => passage.reliable);
    const partly = reliable.length ? "aligns in part" : "no passage aligns reliably";
    return {
      warp: warpOf(found.times_a, found.times_b, reliable),
      shift: found.transposition,
      passages: found.status === "partial" ? passages : [],
      mayInsist: false,
      note: found.status === "partial" ? partly : "",
    };
  }

  async function overview(reference) {
    const score = reference.recording.kind === "midi" ? reference.recording.id : null;
    const aligned = tracks.filter((track) => track !== reference && track.warp);
    if (!aligned.length) return { beats: [], lines: [], names: [], cells: [] };
    const played = [...(score ? [] : [reference]), ...aligned];
    const found = await ask("compare", {
      id: played.map((track) => track.recording.id),
      score,
      first_as_reference: true,
      insist: true, // those that were refused are left out already
    });
    const lines = played.map((track, i) => {
      const tempi = new Map(found.versions[i].beats.map((beat) => [beat.index, beat.bpm_rectified]));
      return {
        track,
        times: found.beats.map((beat) => beat.time),
        values: found.beats.map((_, index) => tempi.get(index) ?? null),
      };
    });
    const cells = found.chords.flatMap(({ start, end, votes }) => {
      const total = Object.values(votes).reduce((sum, number) => sum + number, 0);
      if (total < MIN_VOTERS) return [];
      return Object.entries(votes).map(([label, number]) => ({ start, end, label, share: number / total }));
    });
    const labels = TRIADS.filter((label) => cells.some((cell) => cell.label === label));
    return {
      beats: found.beats,
      lines,
      names: labels.map((label) => shortName(label, found.key)),
      cells: cells.map((cell) => ({ ...cell, row: labels.indexOf(cell.label) })).filter((cell) => cell.row >= 0),
    };
  }

  const words = {
    noun: "version",
    tempo: "beats a minute",
    heatMapTitle: "Chords across versions",
    heatMapDetail: "the stronger the colour, the more versions agree; empty where fewer than two align",
  };
  const title = parameters.get("work") ?? all[0]?.work ?? "Versions";
  return { title, tracks, notes, ask, align, overview, words, hasBeats: true };
}

export async function stanzaTracks(id, signal) {
  const [ask, recording] = [cachedAnalyses(signal), await get("recording", { id }, signal)];
  const { stanzas, template, pitch_classes: pitchClasses } = await ask("compare_stanzas", { id });
  const tracks = stanzas.map((stanza, number) => ({
    recording,
    name: `Stanza ${number + 1}`,
    start: stanza.start,
    end: stanza.end,
    hue: hueOf(number),
    warp: warpOf(stanza.sung_at.values, stanza.sung_at.times),
    shift: stanza.pitch_shift ?? 0,
  }));
  const overview = async () => ({
    lines: tracks.map((track, i) => ({ track, ...stanzas[i].tempo })),
    names: pitchClasses.map(withSigns),
    cells: template.values.flatMap((share, i) => {
      const start = (i % template.columns) * template.step;
      return share ? [{ row: Math.floor(i / template.columns), start, end: start + template.step, share }] : [];
    }),
  });
  const words = {
    noun: "stanza",
    tempo: "as a ratio to the typical stanza",
    heatMapTitle: "Melody across stanzas",
    heatMapDetail: "the stronger the colour, the more stanzas sing this note",
  };
  return { title: nameOf(recording), tracks, notes: [], ask, align: async () => ({}), overview, words };
}
