// One row of a timeline: a drawing, a row of parts, or a message on why there is neither yet.
import { busy, fill, h } from "../dom.js";
import { span } from "../words.js";

const DRAG_PIXELS = 5; // a shorter move is a click
const MAX_LETTERS_CLASS = 7; // timeline.css has a class for each length of a label up to this
const MAX_SHORT_WORD = 6; // letters; a longer word after the label needs more room

/** The height of each kind of lane. The compact ones are for the switcher, which stacks many. */
export const LANE_PIXELS = {
  ruler: 18,
  waveform: 96,
  compactWaveform: 40,
  parts: 30,
  compactParts: 26,
  beats: 26,
  curve: 72,
  curves: 110,
  passages: 18,
  mistakes: 8,
  disagreements: 7,
};

export class Lane {
  #painter = null;
  #awaited = null;

  constructor(timeline, group, { title, height }) {
    Object.assign(this, { timeline, group, title });
    this.detail = h("span");
    this.body = h(".lane-body", { style: { height: `${height}px` } });
    this.element = h(".lane", {}, title && h(".pinned.caption", {}, h("b", {}, title), this.detail), this.body);
  }

  /** Shows a text or an element in place of the lane's content. */
  say(content) {
    this.#painter = null;
    fill(this.body, h(".pinned", {}, typeof content === "string" ? h("p.soft", {}, content) : content));
  }

  /** Shows `doing` until the promise is settled, then its result or its error. Only the latest promise counts. */
  async after(doing, promise, show) {
    this.say(busy(doing));
    this.#awaited = promise;
    const [{ status, value, reason }] = await Promise.allSettled([promise]);
    if (this.#awaited !== promise) return;
    if (status === "rejected") this.say(h("p.problem", {}, reason.message));
    else show(value, this);
  }

  /** `painter` gets a canvas's context, its size, its colours, and maps between time and pixels. */
  draw(painter, label = this.title) {
    this.#painter = painter;
    this.canvas = h("canvas", {
      role: "img",
      "aria-label": label,
      onclick: (event) => this.group.seek(this.#timeAt(event)),
    });
    fill(this.body, this.canvas);
    this.timeline.redraw();
  }

  paint({ start, scale, width }) {
    if (!this.#painter) return;
    const [height, style] = [this.body.clientHeight, getComputedStyle(this.body)];
    [this.canvas.width, this.canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const context = this.canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = "11px system-ui, sans-serif";
    const x = (time) => (this.group.toAxis(time) - start) * scale;
    const timeAt = (pixel) => this.group.fromAxis(start + pixel / scale);
    this.#painter({ context, width, height, x, timeAt, colour: (name) => style.getPropertyValue(`--${name}`) });
  }

  /** A button for each `{ start, end, name }`. They are one stop for Tab, and the arrow keys go through them. */
  parts(parts, onclick, label = this.title) {
    this.#painter = null;
    const buttons = parts.map((part, number) => {
      const name = `${part.name}, ${span(part)}`;
      const classes = [part.hue !== undefined && ".coloured", part.minor && ".minor", part.kind && `.${part.kind}`];
      const element = h(
        `button.part${classes.filter(Boolean).join("")}`,
        {
          type: "button",
          title: name,
          "aria-label": name,
          tabIndex: number ? -1 : 0,
          onclick: () => onclick(part, number),
        },
        h(`span.letters-${Math.min(part.text?.length ?? 0, MAX_LETTERS_CLASS)}`, {}, part.text),
        part.more && h(`span.more${part.more.length > MAX_SHORT_WORD ? ".long" : ""}`, {}, ` ${part.more}`),
      );
      if (part.hue !== undefined) element.style.setProperty("--hue", part.hue);
      return this.#placed(element, part);
    });
    fill(this.body, buttons);
    Object.assign(this.body, { role: "toolbar", ariaLabel: label });
    this.body.onkeydown = (event) => {
      const focused = buttons.indexOf(event.target);
      const next =
        buttons[{ ArrowLeft: focused - 1, ArrowRight: focused + 1, Home: 0, End: buttons.length - 1 }[event.key]];
      if (!next) return;
      event.preventDefault();
      for (const button of buttons) button.tabIndex = button === next ? 0 : -1;
      next.focus();
    };
    return buttons;
  }

  /** Lets a span of the drawing be dragged over. Gives a function that shows one. */
  selectable(onselect) {
    const [box, canvas] = [h(".selection", { hidden: true }), this.canvas];
    const mark = (part) => (this.#placed(box, part).hidden = false);
    this.body.append(box);
    canvas.classList.add("selectable");
    canvas.onclick = null;
    canvas.onpointerdown = (down) => {
      if (down.button) return;
      const from = this.#timeAt(down);
      let part = null;
      canvas.setPointerCapture(down.pointerId);
      canvas.onpointermove = (event) => {
        if (!part && Math.abs(event.clientX - down.clientX) < DRAG_PIXELS) return;
        const to = this.#timeAt(event);
        mark((part = { start: Math.min(from, to), end: Math.max(from, to) }));
      };
      canvas.onpointerup = () => (part ? onselect(part) : this.group.seek(from));
      canvas.onlostpointercapture = () => (canvas.onpointermove = canvas.onpointerup = null);
    };
    return mark;
  }

  #placed(element, { start, end }) {
    const [from, to] = [start, end].map(this.group.toAxis);
    Object.assign(element.style, { left: this.timeline.percent(from), width: this.timeline.percent(to - from) });
    return element;
  }

  #timeAt(event) {
    const { left, width } = this.timeline.strip.getBoundingClientRect();
    return this.group.fromAxis(Math.max(0, Math.min(1, (event.clientX - left) / width)) * this.timeline.length);
  }
}
