// The matches of a search.
import { h, notice } from "../dom.js";
import { playButton, player } from "../player.js";
import { address, clock, count, joined, linkTo, nameOf, semitones, span } from "../words.js";

const CHANCE_SCORE = 0.5; // of all searches but identify; they rank and do not reject
const NO_MATCH = {
  identify: "This recording is not in the collection. Another performance of it may be.",
  match: "No recording plays this passage. Twenty seconds are more telling than five.",
  versions: "No recording is a version of this piece. Whole pieces are more telling than clips.",
  melody: "No melody is clearly this tune. Ten seconds at a steady pace, on a syllable such as “da”, tell most.",
};

const MIN_TEMPO_DIFFERENCE = 0.02; // as a share; smaller differences are not mentioned
const MIN_TUNING_CENTS = 10;

const tempoDifference = (ratio) =>
  Math.abs(ratio - 1) >= MIN_TEMPO_DIFFERENCE &&
  `${Math.round(100 * Math.abs(ratio - 1))}% ${ratio > 1 ? "faster" : "slower"}`;

// The server says how the query differs from the recording; a listener wants it the other way round.
function differences(match) {
  const cents = Math.round(-(match.pitch_cents ?? 0));
  const tuning = Math.abs(cents) >= MIN_TUNING_CENTS && `${Math.abs(cents)} cents ${cents > 0 ? "higher" : "lower"}`;
  return [tempoDifference(1 / (match.tempo_ratio ?? 1)), semitones(0 - (match.transposition ?? 0)), tuning];
}

function hit(match, recording) {
  const places = match.pieces ?? match.occurrences ?? match.passages;
  const [first, name] = [places[0] ?? { start: 0, end: recording.duration }, nameOf(recording)];
  const share = (seconds) => `${(100 * seconds) / recording.duration}%`;
  const marks = places.map((place) =>
    h("button", {
      type: "button",
      title: span(place),
      "aria-label": `Play ${span(place)} of ${name}`,
      disabled: recording.kind !== "audio",
      style: { left: share(place.start), width: share(place.end - place.start) },
      onclick: () => player.play(recording, place.start),
    }),
  );
  const where = `${span(first)} of ${clock(recording.duration)}${places.length > 1 ? `, and ${count(places.length - 1, "more place")}` : ""}`;
  return h(
    "li",
    {},
    playButton(recording, () => first.start, `Play ${name} from ${clock(first.start)}`),
    h(
      ".main",
      {},
      linkTo(recording),
      h("p.soft", {}, joined(recording.artist, where, ...differences(match))),
      h(".whereabouts", {}, marks),
    ),
    h(".figure", {}, h("b", {}, match.score.toFixed(2)), "score"),
  );
}

export function hits(question, answer) {
  const recordings = new Map(answer.recordings.map((recording) => [recording.id, recording]));
  const matches = answer.matches.filter((match) => recordings.has(match.id));
  const good = matches.filter((match) => question === "identify" || match.score >= CHANCE_SCORE);
  const weak = matches.filter((match) => !good.includes(match));
  const list = (listed) =>
    h(
      "ol.card.list",
      {},
      listed.map((match) => hit(match, recordings.get(match.id))),
    );
  // An unsure singer's tune is often the best of the weak ones.
  const showWeak = question === "melody" && !good.length;
  const compare =
    question !== "identify" &&
    good.length > 1 &&
    h("a.button", { href: address("compare", { id: good.map((match) => match.id) }) }, "Compare them");
  return [
    answer.warnings.map((warning) => h("p.problem", {}, warning)),
    answer.missing_shards.length > 0 &&
      h(
        "p.problem",
        {},
        `${count(answer.missing_shards.length, "shard")} could not be searched, so matches may be missing.`,
      ),
    good.length
      ? [h(".row.apart", {}, h("h2", { "aria-live": "polite" }, count(good.length, "recording")), compare), list(good)]
      : notice("No match", NO_MATCH[question]),
    weak.length > 0 && h("details", { open: showWeak }, summaryOf(weak), list(weak)),
  ];
}

const summaryOf = (weak) => h("summary", {}, `${count(weak.length, "weak resemblance")}, no better than chance`);
