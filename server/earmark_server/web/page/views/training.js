// Ear training (Konz 2012, 6.6): the student names each chord, then sees and hears the differences.
import { button, fill, h } from "../dom.js";
import { chordLook, longName, shortName, silence, sound, TRIADS } from "../music/chords.js";
import { player } from "../player.js";
import { LANE_PIXELS } from "../timeline/lane.js";
import { count, span } from "../words.js";

const SAMPLE_SECONDS = 1.2;

export class Training {
  element = h("section.card.stack", { "aria-label": "Ear training" });
  #current = 0;
  #solved = false;

  /** `hear` plays a span of the reference, in whichever version is active. */
  constructor(chords, { key, tuning_cents: cents }, hear) {
    this.questions = chords
      .filter((chord) => TRIADS.includes(chord.label))
      .map((chord) => ({ ...chord, answer: null }));
    this.key = key;
    this.cents = cents;
    this.hear = (part) => (silence(), hear(part));
    this.#showPanel();
  }

  /** Adds its lanes to a group in the reference's time. */
  addTo(group) {
    this.lanes = {
      answers: group.lane({ title: "Your chords", height: LANE_PIXELS.parts }),
      wrong: group.lane({ height: LANE_PIXELS.mistakes }),
      solution: group.lane({ title: "Solution", height: LANE_PIXELS.parts }),
    };
    this.#showLanes();
  }

  get #mistakes() {
    return this.questions.filter((question) => question.answer !== question.label);
  }

  #sound(chords) {
    player.pause();
    sound(chords, this.cents);
  }

  #sample(label) {
    this.#sound([{ label, start: 0, end: SAMPLE_SECONDS }]);
  }

  #goTo(number) {
    this.#current = Math.max(0, Math.min(number, this.questions.length - 1));
    this.#update();
    this.marks[this.#current].scrollIntoView({ block: "nearest", inline: "nearest" });
    this.hear(this.questions[this.#current]);
  }

  #answer(label) {
    this.questions[this.#current].answer = label;
    if (this.#current + 1 < this.questions.length) this.hear(this.questions[++this.#current]);
    this.#showLanes();
  }

  #showLanes() {
    const { answers, wrong, solution } = this.lanes;
    const look = (answer) => (answer ? chordLook(answer, this.key) : { text: "?", name: "not named yet" });
    this.marks = answers.parts(
      this.questions.map((question) => ({ start: question.start, end: question.end, ...look(question.answer) })),
      (_, number) => this.#goTo(number),
    );
    wrong.element.hidden = solution.element.hidden = !this.#solved;
    wrong.parts(
      this.#solved ? this.#mistakes.map((question) => ({ ...question, kind: "wrong", name: "difference" })) : [],
      this.hear,
      "Differences",
    );
    solution.parts(
      this.#solved ? this.questions.map((question) => ({ ...question, ...chordLook(question.label, this.key) })) : [],
      this.hear,
    );
    this.#update();
  }

  #update() {
    this.marks.forEach((mark, number) => (mark.ariaCurrent = number === this.#current ? "true" : null));
    if (this.#solved || !this.questions.length) return;
    const question = this.questions[this.#current];
    this.heading.textContent = `Which is chord ${this.#current + 1} of ${this.questions.length}?`;
    this.pad.forEach((key, number) => (key.ariaPressed = String(TRIADS[number] === question.answer)));
  }

  #solve(solved) {
    this.#solved = solved;
    this.#showPanel();
    this.#showLanes();
    this.element.querySelector("button").focus({ preventScroll: true });
  }

  #showPanel() {
    if (!this.questions.length) return fill(this.element, h("p", {}, "No chords were found in the reference."));
    fill(this.element, this.#solved ? this.#reviewPanel() : this.#questionPanel());
  }

  #questionPanel() {
    this.heading = h("h2", { "aria-live": "polite" });
    this.pad = TRIADS.map((label) => {
      const { hue, minor, name } = chordLook(label, this.key);
      return h(
        `button.coloured${minor ? ".minor" : ""}`,
        { type: "button", "aria-label": name, style: { "--hue": hue }, onclick: () => this.#answer(label) },
        shortName(label, this.key),
      );
    });
    const steps = [
      button("Hear it", () => this.#goTo(this.#current)),
      button("Previous", () => this.#goTo(this.#current - 1)),
      button("Next", () => this.#goTo(this.#current + 1)),
    ];
    return [
      h(
        ".row.apart",
        {},
        this.heading,
        h(
          ".row",
          {},
          steps,
          button("Solve", () => this.#solve(true), ".primary"),
        ),
      ),
      h(".pad", { role: "group", "aria-label": "Chords" }, this.pad),
      h("p.soft", {}, "Name the chords in the key of the reference."),
    ];
  }

  #reviewPanel() {
    const named = this.questions.filter((question) => question.answer);
    const wrong = named.filter((question) => question.answer !== question.label);
    const answers = this.questions.map((question) => ({ ...question, label: question.answer ?? "N" }));
    const row = (question) =>
      h(
        "li.row",
        {},
        h(".figure", {}, span(question)),
        button(`You: ${longName(question.answer, this.key)}`, () => this.#sample(question.answer)),
        button(`Solution: ${longName(question.label, this.key)}`, () => this.#sample(question.label)),
        button("The recording", () => this.hear(question)),
      );
    const open = this.questions.length - named.length;
    return [
      h(
        ".row.apart",
        {},
        h(
          "h2",
          { "aria-live": "polite" },
          `${named.length - wrong.length} of ${count(named.length, "answer")} right${open ? `; ${open} left open` : ""}`,
        ),
        h(
          ".row",
          {},
          button("Hear your chords", () => this.#sound(answers)),
          button("Hear the solution", () => this.#sound(this.questions)),
          button("Stop", silence),
          button("Go on", () => this.#solve(false), ".primary"),
        ),
      ),
      wrong.length > 0 && h("ul.list", {}, wrong.map(row)),
      h("p.soft", {}, "The solution is earmark’s own estimate, and can be wrong. Trust your ears."),
    ];
  }
}
