// The interpretation switcher (Konz 2012, ch. 4 and 6): tracks one above the other, on a choice of timelines.
import { get } from "../api.js";
import { busy, button, choice, fill, h, notice } from "../dom.js";
import { chordLook, longName, transposed, partLook, silence } from "../music/chords.js";
import { disagreements, relettered } from "../music/warp.js";
import { playButton } from "../player.js";
import { LANE_PIXELS } from "../timeline/lane.js";
import { bars, curves, heatMap, ROW_PIXELS, ruler, waveform } from "../timeline/painters.js";
import { Timeline } from "../timeline/timeline.js";
import { address, clock, count, joined, semitones } from "../words.js";
import { counterpart, Deck } from "./deck.js";
import { noWorks, workRow } from "./library.js";
import { stanzaTracks, versionTracks } from "./tracks.js";
import { Training } from "./training.js";

const TIMELINES = { absolute: "Absolute", relative: "Relative", reference: "Reference" };
const lengthOf = (track) => track.end - track.start;

export async function switcher(main, parameters, signal) {
  if (!["work", "id", "like", "stanzas"].some((name) => parameters.has(name))) return chooseWork(main, signal);
  const song = parameters.get("stanzas");
  fill(main, busy(song ? "Finding the stanzas" : "Finding the versions"));
  const set = await (song ? stanzaTracks(song, signal) : versionTracks(parameters, signal));
  if (set.tracks.length > 1) return new Switcher(main, set, signal);
  const cause = song
    ? "No sung tune is repeated in this recording."
    : "No other version of this piece is there to be played.";
  fill(main, h("h1", {}, set.title), notice("Nothing to compare", cause, ...set.notes));
}

async function chooseWork(main, signal) {
  const { works, next } = await get("works", {}, signal);
  fill(
    main,
    h(
      "div",
      {},
      h("h1", {}, "Compare"),
      h(
        "p.soft",
        {},
        "Choose a work, or tick recordings in the ",
        h("a", { href: address("library") }, "library"),
        ".",
      ),
    ),
    works.length ? h("ul.card.list", {}, works.map(workRow)) : noWorks(),
    next !== null && h("p", {}, h("a", { href: address("library", { show: "works" }) }, "All works")),
  );
}

class Switcher {
  mode = "reference";
  labelKind = "chords"; // what is shown beneath each track: "chords" or "form"
  training = null;

  constructor(main, set, signal) {
    Object.assign(this, {
      set,
      tracks: set.tracks,
      deck: new Deck(set.tracks),
      timeline: new Timeline(1, signal),
      lesson: h(".stack"),
    });
    const { tracks, words } = set;
    const reference = h(
      "select",
      { "aria-label": "Compare against", onchange: () => this.setReference(tracks[reference.selectedIndex]) },
      tracks.map((track) => h("option", {}, track.name)),
    );
    this.labelChoice = choice("Beneath each", { chords: "Chords", form: "Form" }, this.labelKind, (labelKind) =>
      this.draw({ labelKind }),
    );
    this.trainingButton = button("Ear training", () => this.setTraining(!this.isTraining));
    this.trainingButton.ariaPressed = "false";
    const modes = choice("Timeline", TIMELINES, this.mode, (mode) => this.draw({ mode }));
    fill(
      main,
      h(
        ".row.apart",
        {},
        h(
          "div",
          {},
          h("h1", {}, set.title),
          h(
            "p.soft",
            {},
            `${count(tracks.length, words.noun)}. Press a play button, or its number, to go on in another at the same place in the music.`,
          ),
        ),
        this.trainingButton,
      ),
      set.notes.map((note) => h("p.problem", {}, note)),
      this.lesson,
      h(
        ".card.stack",
        {},
        h(
          ".row.apart",
          {},
          h(".row", {}, modes, h("label", { style: { "min-width": "0" } }, "against", reference), this.labelChoice),
          this.timeline.controls,
        ),
        this.timeline.element,
      ),
    );
    addEventListener("keydown", (event) => this.onKey(event), { signal });
    signal.addEventListener("abort", silence);
    this.setReference(tracks[0]);
  }

  get isTraining() {
    return this.trainingButton.ariaPressed === "true";
  }

  onKey(event) {
    const track = /^[1-9]$/.test(event.key) && this.tracks[event.key - 1];
    if (track && !event.ctrlKey && !event.metaKey && !event.altKey && !event.target.matches("select, dialog *"))
      this.switchTo(track);
  }

  switchTo(track) {
    silence();
    if (!track.aligning) this.deck.switchTo(track);
    this.timeline.redraw();
  }

  setReference(reference) {
    this.reference = reference;
    for (const track of this.tracks) this.align(track);
    this.setTraining(this.isTraining);
  }

  async align(track) {
    const { reference } = this;
    track.aligning = track !== reference;
    const failed = (error) => ({ warp: null, passages: [], mayInsist: false, note: error.message });
    const found = await this.set.align(track, reference).catch(failed);
    if (this.reference !== reference) return;
    Object.assign(track, found, { aligning: false });
    this.draw();
  }

  insistOn(track) {
    track.insist = true;
    this.align(track);
    this.draw();
  }

  async setTraining(on) {
    const { reference } = this;
    this.training = null;
    this.trainingButton.ariaPressed = String(on);
    this.labelChoice.hidden = on;
    silence();
    fill(this.lesson, on && busy("Finding the chords"));
    this.draw();
    if (!on) return;
    try {
      const [chords, harmony] = await Promise.all([
        this.labelsOf(reference, "chords"),
        this.set.ask("chords", { id: reference.recording.id }),
      ]);
      if (reference !== this.reference || !this.isTraining) return;
      this.training = new Training(chords, harmony, (part) => this.hear(part));
      fill(this.lesson, this.training.element);
      this.draw();
    } catch (error) {
      fill(this.lesson, h("p.problem", {}, error.message));
    }
  }

  /** Plays a span of the reference in the active track, unless that is in another key. */
  hear({ start, end }) {
    const { reference, deck } = this;
    const track = deck.active.warp && !Math.round(deck.active.shift - reference.shift) ? deck.active : reference;
    deck.play(track, counterpart(reference, start, track), counterpart(reference, end, track));
  }

  async labelsOf(track, kind) {
    const found = await this.set.ask(kind === "chords" ? "chords" : "segment", { id: track.recording.id });
    const within = (found.chords ?? found.segments).filter(({ start, end }) => end > track.start && start < track.end);
    return within.map((part) => ({
      ...part,
      start: Math.max(part.start, track.start),
      end: Math.min(part.end, track.end),
      key: found.key,
    }));
  }

  /** How a track's time lies on the axis. One that is not aligned is stretched evenly. */
  mapsOf(track) {
    const { reference, mode } = this;
    if (mode === "reference" && track !== reference && track.warp && reference.warp && !track.aligning) {
      return {
        toAxis: (time) => counterpart(track, time, reference) - reference.start,
        fromAxis: (time) => counterpart(reference, time + reference.start, track),
      };
    }
    const stretch = mode === "absolute" ? 1 : this.timeline.length / lengthOf(track);
    return {
      toAxis: (time) => (time - track.start) * stretch,
      fromAxis: (time) => Math.min(track.end, time / stretch + track.start),
    };
  }

  groupOf(track, options = {}) {
    const { deck } = this;
    const seek = (time) => (silence(), deck.play(track, time), this.timeline.redraw());
    return this.timeline.group({
      ...this.mapsOf(track),
      now: () => deck.timeIn(track),
      live: () => deck.active === track,
      seek,
      ...options,
    });
  }

  /** A group in the reference's time, in which a click keeps the active track. */
  commonGroup(head) {
    const { deck, reference } = this;
    return this.groupOf(reference, {
      head,
      live: () => false,
      seek: (time) => deck.play(deck.active, counterpart(reference, time, deck.active) ?? 0),
    });
  }

  draw(changes = {}) {
    Object.assign(this, changes);
    const { timeline, tracks, reference, isTraining } = this;
    const focused = tracks.find((track) => this.deck.buttons.get(track) === document.activeElement);
    timeline.clear(this.mode === "reference" ? lengthOf(reference) : Math.max(...tracks.map(lengthOf)));
    const axis = timeline.group({ now: () => null, seek: () => {} });
    axis.lane({ height: LANE_PIXELS.ruler }).draw(ruler(this.mode === "relative" && timeline.length), "Time");
    this.training?.addTo(this.commonGroup());
    for (const track of tracks) {
      const group = this.groupOf(track, { head: this.headOf(track) });
      if (track.recording.kind === "audio") {
        const show = (outline, lane) => lane.draw(waveform(outline, track), `Waveform of ${track.name}`);
        group
          .lane({ height: LANE_PIXELS.compactWaveform })
          .after("Drawing the waveform", this.set.ask("waveform", { id: track.recording.id }), show);
      }
      if (!track.aligning && track.passages?.length) this.addPassages(track, group);
      if (!isTraining) this.addLabels(track, group);
    }
    const legend = h(
      "p.soft",
      {},
      h("span.swatch.wrong"),
      `marks where a ${this.set.words.noun} disagrees with the reference`,
    );
    if (!isTraining && !tracks.some((track) => track.aligning)) this.addOverview(this.commonGroup(legend));
    this.deck.buttons.get(focused)?.focus({ preventScroll: true });
  }

  headOf(track) {
    const { deck, reference } = this;
    const number = this.tracks.indexOf(track) + 1;
    if (!deck.buttons.has(track)) {
      deck.buttons.set(
        track,
        Object.assign(playButton(track.recording, null, `Play ${track.name}`), { onclick: () => this.switchTo(track) }),
      );
    }
    const play = deck.buttons.get(track);
    play.disabled = track.recording.kind !== "audio" || track.aligning;
    const shift = !track.aligning && semitones(Math.round(10 * (track.shift - reference.shift)) / 10 || 0);
    const facts = joined(
      track.recording.artist,
      clock(lengthOf(track)),
      track === reference && "reference",
      shift,
      track.aligning ? "aligning…" : track.note,
    );
    const name = h("a", { href: address("recording", { id: track.recording.id }) }, h("bdi", {}, track.name));
    return [
      play,
      h(
        ".main",
        {},
        h("span.swatch", { style: { "--hue": track.hue } }),
        h("span.soft", {}, `${number} `),
        name,
        " ",
        h("span.soft.facts", {}, facts),
      ),
      !track.aligning && track.mayInsist && button("Align anyway", () => this.insistOn(track)),
    ];
  }

  /** A lane with the passages of a track that aligns only in part. It is empty where nothing corresponds. */
  addPassages(track, group) {
    const look = ({ reliable, confidence }) => ({
      kind: reliable ? "plain" : "doubtful",
      text: confidence.toFixed(2),
      name: `${reliable ? "aligned" : "doubtful"}, confidence ${confidence.toFixed(2)}`,
    });
    group.lane({ height: LANE_PIXELS.passages }).parts(
      track.passages.map((passage) => ({ ...passage, ...look(passage) })),
      (passage) => this.deck.play(track, passage.start, passage.end),
      `Aligned passages of ${track.name}`,
    );
  }

  /** A lane with a track's chords or form, and one that marks where they differ from the reference's. */
  addLabels(track, group) {
    const { reference, labelKind } = this;
    const lane = group.lane({ height: LANE_PIXELS.compactParts });
    const marks = track !== reference && group.lane({ height: LANE_PIXELS.disagreements });
    const inReference = (time) =>
      !track.aligning && track.warp?.covers(time) ? counterpart(track, time, reference) : null;
    const play = (part) => this.deck.play(track, part.start, part.end);
    const both = Promise.all([this.labelsOf(track, labelKind), this.labelsOf(reference, labelKind)]);
    lane.after(`Finding the ${labelKind}`, both, ([labels, others]) => {
      const toReferenceKey = Math.round(reference.shift - track.shift);
      const comparable =
        labelKind === "chords"
          ? labels.map((chord) => ({ ...chord, label: transposed(chord.label, toReferenceKey) }))
          : relettered(labels, others, inReference);
      const look = (part, i) =>
        labelKind === "chords" ? chordLook(labels[i].label, part.key, part.label) : partLook(part);
      lane.parts(
        comparable.map((part, i) => ({ ...part, ...look(part, i) })),
        play,
        `${labelKind} of ${track.name}`,
      );
      const inOwnKey = (label) => longName(transposed(label, -toReferenceKey), labels[0].key);
      const name = ({ other }) => `the reference has ${labelKind === "chords" ? inOwnKey(other) : `part ${other}`}`;
      if (marks)
        marks.parts(
          disagreements(comparable, others, inReference).map((part) => ({ ...part, kind: "wrong", name: name(part) })),
          play,
          `Where ${track.name} disagrees`,
        );
    });
  }

  /** The lanes that compare all tracks: the bars, their tempo curves, and a heat map of their chords or melodies. */
  addOverview(group) {
    const { reference, deck, set } = this;
    const overview = set.overview(reference);
    const toReferenceTime = (time) => reference.warp?.fromCommon(time) ?? time;
    if (set.hasBeats)
      group.lane({ title: "Bars", height: LANE_PIXELS.beats }).after("Comparing", overview, ({ beats }, lane) => {
        const downbeats = beats.filter(({ bar, beat }) => bar && beat === 1);
        if (!downbeats.length) return lane.say("No bars were found.");
        lane.detail.textContent = `${count(downbeats.length, "bar")} of the reference`;
        lane.draw(bars(...[beats, downbeats].map((some) => some.map(({ time }) => toReferenceTime(time)))));
      });
    group.lane({ title: "Tempo", height: LANE_PIXELS.curves }).after("Comparing", overview, ({ lines }, lane) => {
      const drawn = lines.filter((line) => line.values.some((value) => value !== null));
      if (!drawn.length) return lane.say("There is no tempo to compare.");
      lane.detail.textContent = set.words.tempo;
      const line = ({ track, times, values }) => ({
        times: times.map(toReferenceTime),
        values,
        hue: track.hue,
        get bold() {
          return deck.active === track;
        },
      });
      lane.draw(curves(drawn.map(line)), "Tempo curves");
    });
    group
      .lane({ title: set.words.heatMapTitle, height: LANE_PIXELS.compactParts })
      .after("Comparing", overview, ({ names, cells }, lane) => {
        if (!cells.length) return lane.say("There is nothing to compare.");
        lane.detail.textContent = set.words.heatMapDetail;
        lane.body.style.height = `${names.length * ROW_PIXELS}px`;
        lane.draw(
          heatMap(
            names,
            cells.map((cell) => ({ ...cell, start: toReferenceTime(cell.start), end: toReferenceTime(cell.end) })),
          ),
        );
      });
  }
}
