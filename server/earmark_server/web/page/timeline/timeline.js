// A zoomable time axis. It scrolls as any wide element does; its canvases are only as wide as the view.
import { button, eachFrame, h } from "../dom.js";
import { Lane } from "./lane.js";

const MAX_PIXELS_PER_SECOND = 400;
const MAX_PIXELS = 4e6; // browsers limit an element's width
const WHEEL_PIXELS_PER_E_FOLD = 200; // so much scrolling zooms by a factor of e
const PAGE_TURN_MARGIN_PIXELS = 20; // a playhead further out has not just left the view
const PAGE_TURN_SHARE = 0.9; // of the view's width
const identity = (time) => time;

export class Timeline {
  #zoom = 1;
  #groups = [];
  #stale = true;

  /** `length` is that of the axis, in seconds. */
  constructor(length, signal) {
    this.length = length;
    this.strip = h(".strip");
    this.element = h(
      ".scroller",
      { tabIndex: 0, role: "group", "aria-label": "Timeline. Plus and minus zoom; the arrow keys scroll." },
      this.strip,
    );
    const labelled = (element, label) => Object.assign(element, { ariaLabel: label, title: label });
    this.controls = h(
      ".row.zoom",
      {},
      labelled(
        button("−", () => this.zoomBy(1 / 2)),
        "Zoom out",
      ),
      labelled(
        button("+", () => this.zoomBy(2)),
        "Zoom in",
      ),
      button("Fit", () => this.zoomBy(0)),
    );
    this.element.onscroll = () => this.redraw();
    this.element.onkeydown = (event) => {
      const factor = { "+": 2, "=": 2, "-": 1 / 2 }[event.key];
      if (factor && !event.ctrlKey && !event.metaKey) this.zoomBy(factor);
    };
    this.element.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    const sizes = new ResizeObserver(() => this.redraw());
    sizes.observe(this.element);
    signal.addEventListener("abort", () => sizes.disconnect());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw(), { signal });
    eachFrame(signal, () => this.#frame());
  }

  /**
   * Lanes that share a recording's time and a playhead. `toAxis` and `fromAxis` map that time to the axis.
   * `now` gives the playhead's time or null, `live` whether it is what sounds, and `seek` takes a click.
   */
  group({ head, toAxis = identity, fromAxis = identity, now, live = () => true, seek }) {
    const [playhead, lanes] = [h(".playhead", { hidden: true }), []];
    const body = h(".lanes", {}, playhead);
    const lane = (options) => {
      lanes.push(new Lane(this, group, options));
      body.append(lanes.at(-1).element);
      return lanes.at(-1);
    };
    const group = { toAxis, fromAxis, now, live, seek, playhead, lanes, lane };
    this.strip.append(h(".group", {}, head && h(".pinned.group-head", {}, head), body));
    this.#groups.push(group);
    return group;
  }

  clear(length) {
    [this.length, this.#groups] = [length, []];
    this.strip.replaceChildren();
    this.redraw();
  }

  redraw() {
    this.#stale = true;
  }

  /** What is visible: its `start` in seconds, its `scale` in pixels a second, and its `width` in pixels. */
  get view() {
    const scale = this.strip.offsetWidth / this.length;
    return { start: this.element.scrollLeft / scale, scale, width: this.element.clientWidth };
  }

  percent(axisTime) {
    return `${(100 * axisTime) / this.length}%`;
  }

  /** Keeps in place the time at `pixel` or, without one, the playhead if it is in view. */
  zoomBy(factor, pixel) {
    const { start, scale, width } = this.view;
    const playing = this.#groups.find((group) => group.live() && group.now() !== null);
    const playheadPixel = playing ? (playing.toAxis(playing.now()) - start) * scale : -1;
    pixel ??= playheadPixel >= 0 && playheadPixel <= width ? playheadPixel : width / 2;
    const maxZoom = Math.min(MAX_PIXELS_PER_SECOND * this.length, MAX_PIXELS) / width;
    this.#zoom = Math.max(1, Math.min(this.#zoom * factor, maxZoom));
    this.strip.style.width = `${100 * this.#zoom}%`;
    this.element.scrollLeft = (start + pixel / scale) * this.view.scale - pixel;
    this.redraw();
  }

  #onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return; // pinching arrives with ctrlKey too
    event.preventDefault();
    this.zoomBy(
      Math.exp(-event.deltaY / WHEEL_PIXELS_PER_E_FOLD),
      event.clientX - this.element.getBoundingClientRect().left,
    );
  }

  #frame() {
    if (!this.element.clientWidth) return;
    const view = this.view;
    if (this.#stale) {
      this.#stale = false;
      this.strip.style.setProperty("--view", `${view.width}px`);
      for (const group of this.#groups) for (const lane of group.lanes) lane.paint(view);
    }
    for (const group of this.#groups) {
      const time = group.now();
      if ((group.playhead.hidden = time === null)) continue;
      group.playhead.style.left = this.percent(group.toAxis(time));
      group.playhead.classList.toggle("live", group.live());
      // The view turns the page when the playhead runs out of it, but not if the listener has scrolled away.
      const pixel = (group.toAxis(time) - view.start) * view.scale;
      const hasJustLeft = pixel > view.width && pixel < view.width + PAGE_TURN_MARGIN_PIXELS;
      if (group.live() && time !== group.lastTime && hasJustLeft)
        this.element.scrollLeft += PAGE_TURN_SHARE * view.width;
      group.lastTime = time;
    }
  }
}
