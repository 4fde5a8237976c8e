// What lanes draw. Each function gives a painter for `Lane.draw`. Sizes were set by eye.
import { clock } from "../words.js";

// A ruler takes the smallest step whose ticks lie far enough apart.
const TICK_SECONDS = [0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600];
const TICK_PERCENTS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50];
const MIN_TICK_PIXELS = 64;
const TICK_LABEL_INDENT_PIXELS = 4;

const LABEL_PIXELS = 12; // the height of a line of text
const LABEL_BASELINE_PIXELS = 4; // below the middle of that line
const LABEL_BACKGROUND_OPACITY = 0.85;
const PADDING_PIXELS = 2;

const FULL_LEVEL = 255; // of a waveform's outline
const CROWDED_PIXELS = 3; // ticks that lie closer are drawn faintly
const CROWDED_OPACITY = 0.25;
const BEAT_HEIGHT_SHARE = 0.3;
const DOWNBEAT_HEIGHT_SHARE = 0.55;
const BAR_STEPS = [1, 2, 4, 8, 16, 32, 64, 128, 256]; // from one numbered bar to the next
const MIN_BAR_NUMBER_PIXELS = 34;
const BAR_NUMBER_PIXELS = 9; // from the top to the baseline

const SCALE_QUANTILES = [0.02, 0.98]; // values beyond them do not stretch the scale
const SCALE_MARGIN_SHARE = 0.2; // of the range between those
const MIN_MARGIN_SHARE = 0.04; // of the highest value, so that a steady curve looks steady
const GRID_STEPS = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200];
const MAX_GRID_STEPS = 4;
const CURVE_INSET_PIXELS = 7;
const LINE_PIXELS = 1.5;
const BOLD_LINE_PIXELS = 2.5;
const MAX_JOINED_SECONDS = 5; // a curve is broken where its points lie further apart

export const ROW_PIXELS = 13; // of a heat map

/** A time axis, labelled with times or, given the `whole` length in seconds, with shares of it. */
export function ruler(whole) {
  const steps = whole ? TICK_PERCENTS.map((percent) => (percent * whole) / 100) : TICK_SECONDS;
  return ({ context, width, height, x, timeAt, colour }) => {
    const step = steps.find((seconds) => x(seconds) - x(0) >= MIN_TICK_PIXELS) ?? steps.at(-1);
    for (let time = Math.floor(timeAt(0) / step) * step; x(time) < width; time += step) {
      const label = whole ? `${+((100 * time) / whole).toFixed(1)}%` : clock(time, step < 1 ? 1 : 0);
      const left = x(time) + TICK_LABEL_INDENT_PIXELS;
      context.fillStyle = colour("line");
      context.fillRect(Math.round(x(time)), PADDING_PIXELS, 1, height - PADDING_PIXELS);
      context.fillStyle = colour("soft");
      if (left + context.measureText(label).width + PADDING_PIXELS < width) context.fillText(label, left, LABEL_PIXELS);
    }
  };
}

/** An outline with one level for each `step` seconds, from `start` to `end`. */
export function waveform({ step, levels }, { start, end }) {
  return ({ context, width, height, x, timeAt, colour }) => {
    context.fillStyle = colour("wave");
    for (let pixel = Math.max(0, Math.floor(x(start))); pixel < Math.min(width, x(end)); pixel++) {
      const [first, next] = [timeAt(pixel), timeAt(pixel + 1)].map((time) => Math.floor(time / step));
      let level = 0;
      for (let i = first; i <= Math.max(first, next - 1); i++) level = Math.max(level, levels[i] ?? 0);
      const size = Math.max(1, (level / FULL_LEVEL) * (height - PADDING_PIXELS));
      context.fillRect(pixel, (height - size) / 2, 1, size);
    }
  };
}

/** A vertical line at each of these times, over this share of the height. */
function drawTicks({ context, width, height, x }, times, share) {
  const crowded = (x(times.at(-1)) - x(times[0])) / times.length < CROWDED_PIXELS;
  context.globalAlpha = crowded ? CROWDED_OPACITY : 1;
  for (const pixel of times.map(x)) {
    if (pixel >= 0 && pixel <= width) context.fillRect(crowded ? pixel : Math.round(pixel), height, 1, -share * height);
  }
  context.globalAlpha = 1;
}

/** A short line on each beat and a long one on each downbeat, with as many bars numbered as there is room for. */
export function bars(beats, downbeats) {
  return (canvas) => {
    const { context, x, colour } = canvas;
    context.fillStyle = colour("soft");
    drawTicks(canvas, beats, BEAT_HEIGHT_SHARE);
    if (!downbeats.length) return;
    const barPixels = (x(downbeats.at(-1)) - x(downbeats[0])) / Math.max(1, downbeats.length - 1);
    const step = BAR_STEPS.find((count) => count * barPixels >= MIN_BAR_NUMBER_PIXELS) ?? downbeats.length;
    const numbered = downbeats.filter((_, index) => index % step === 0);
    numbered.forEach((time, i) => context.fillText(1 + i * step, x(time) + TICK_LABEL_INDENT_PIXELS, BAR_NUMBER_PIXELS));
    context.fillStyle = colour("accent");
    drawTicks(canvas, downbeats, DOWNBEAT_HEIGHT_SHARE);
    drawTicks(canvas, numbered, 1);
  };
}

/** Writes at the left edge, centred on the height `y`. */
function labelAt({ context, colour }, text, y) {
  context.fillStyle = colour("card");
  context.globalAlpha = LABEL_BACKGROUND_OPACITY;
  context.fillRect(0, y - LABEL_PIXELS / 2, context.measureText(text).width + 3 * PADDING_PIXELS, LABEL_PIXELS);
  context.globalAlpha = 1;
  context.fillStyle = colour("soft");
  context.fillText(text, PADDING_PIXELS, y + LABEL_BASELINE_PIXELS);
}

/** The ends of a vertical scale for these values, and the values of its grid lines. */
function scaleFor(values) {
  const sorted = values.toSorted((one, other) => one - other);
  const [least, most] = SCALE_QUANTILES.map((share) => sorted[Math.floor(share * sorted.length)]);
  const margin = Math.max(SCALE_MARGIN_SHARE * (most - least), MIN_MARGIN_SHARE * most);
  const [low, high] = [least - margin, most + margin];
  const step = GRID_STEPS.find((size) => (high - low) / size <= MAX_GRID_STEPS) ?? GRID_STEPS.at(-1);
  const grid = [];
  for (let value = Math.ceil(low / step) * step; value <= high; value += step) grid.push(value);
  return { low, high, grid };
}

/** Lines of `{ times, values, hue, bold }` on one scale. A value of null is a gap. */
export function curves(lines) {
  const { low, high, grid } = scaleFor(lines.flatMap((line) => line.values).filter((value) => value !== null));
  return (canvas) => {
    const { context, width, height, x, colour } = canvas;
    const y = (value) =>
      height - CURVE_INSET_PIXELS - ((value - low) / (high - low)) * (height - 2 * CURVE_INSET_PIXELS);
    context.fillStyle = colour("line");
    for (const value of grid) context.fillRect(0, Math.round(y(value)), width, 1);
    for (const { times, values, hue, bold } of lines) {
      context.strokeStyle = hue === undefined ? colour("accent") : `hsl(${hue} 65% ${colour("curve-light")})`;
      context.lineWidth = bold ? BOLD_LINE_PIXELS : LINE_PIXELS;
      context.lineJoin = "round";
      context.beginPath();
      times.forEach((time, i) => {
        if (values[i] === null) return;
        const isJoined = i > 0 && values[i - 1] !== null && time - times[i - 1] < MAX_JOINED_SECONDS;
        if (isJoined) context.lineTo(x(time), y(values[i]));
        else context.moveTo(x(time), y(values[i]));
      });
      context.stroke();
    }
    for (const value of grid) labelAt(canvas, String(+value.toFixed(2)), y(value));
  };
}

/** A row for each name, from the bottom up. Each cell is `{ row, start, end, share }`. */
export function heatMap(names, cells) {
  const cellPixels = ROW_PIXELS - 1;
  return (canvas) => {
    const { context, width, height, x, colour } = canvas;
    const top = (row) => height - (row + 1) * ROW_PIXELS;
    context.fillStyle = colour("well");
    names.forEach((_, row) => context.fillRect(0, top(row), width, cellPixels));
    context.fillStyle = colour("accent");
    for (const { row, start, end, share } of cells) {
      const [from, to] = [Math.round(x(start)), Math.round(x(end))];
      context.globalAlpha = share;
      if (to > 0 && from < width) context.fillRect(from, top(row), Math.max(1, to - from), cellPixels);
    }
    names.forEach((name, row) => labelAt(canvas, name, top(row) + cellPixels / 2));
  };
}
