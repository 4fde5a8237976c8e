// What lanes draw. Each function gives a painter for `Lane.draw`.
import { clock } from "../words.js";

const TICK_SECONDS = [0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600];
const TICK_PIXELS = 64;

/** Labelled with times or, given the `whole` length, with shares of it. */
export const ruler = (whole) => ({ pen, width, height, x, timeAt, colour }) => {
  const steps = whole ? [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50].map((share) => (share * whole) / 100) : TICK_SECONDS;
  const step = steps.find((seconds) => x(seconds) - x(0) >= TICK_PIXELS) ?? steps.at(-1);
  for (let time = Math.floor(timeAt(0) / step) * step; x(time) < width; time += step) {
    const label = whole ? `${+((100 * time) / whole).toFixed(1)}%` : clock(time, step < 1 ? 1 : 0);
    pen.fillStyle = colour("line");
    pen.fillRect(Math.round(x(time)), 2, 1, height - 2);
    pen.fillStyle = colour("soft");
    if (x(time) + 6 + pen.measureText(label).width < width) pen.fillText(label, x(time) + 4, 12);
  }
};

export const waveform = ({ step, levels }, { start, end }) => ({ pen, width, height, x, timeAt, colour }) => {
  pen.fillStyle = colour("wave");
  for (let pixel = Math.max(0, Math.floor(x(start))); pixel < Math.min(width, x(end)); pixel++) {
    const [first, last] = [timeAt(pixel), timeAt(pixel + 1)].map((time) => Math.floor(time / step));
    let level = 0;
    for (let i = first; i <= Math.max(first, last - 1); i++) level = Math.max(level, levels[i] ?? 0);
    const size = Math.max(1, (level / 255) * (height - 2));
    pen.fillRect(pixel, (height - size) / 2, 1, size);
  }
};

export const ticks = (times) => ({ pen, width, height, x, colour }) => {
  const crowded = (x(times.at(-1)) - x(times[0])) / times.length < 3;
  pen.fillStyle = colour("soft");
  pen.globalAlpha = crowded ? 0.25 : 1;
  for (const pixel of times.map(x)) if (pixel >= 0 && pixel <= width) pen.fillRect(crowded ? pixel : Math.round(pixel), 0, 1, height);
};

function labelAt({ pen, colour }, text, y) {
  pen.fillStyle = colour("card");
  pen.globalAlpha = 0.85;
  pen.fillRect(0, y - 6, pen.measureText(text).width + 6, 12);
  pen.globalAlpha = 1;
  pen.fillStyle = colour("soft");
  pen.fillText(text, 2, y + 4);
}

/** Lines of `{ times, values, hue, bold }` on one scale, which a few wild values do not stretch. */
export function curves(lines) {
  const sorted = lines.flatMap((line) => line.values).sort((one, other) => one - other);
  const [least, most] = [0.02, 0.98].map((share) => sorted[Math.floor(share * sorted.length)]);
  const margin = Math.max(0.2 * (most - least), 0.04 * most);
  const [low, high] = [least - margin, most + margin];
  const step = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100].find((size) => (high - low) / size <= 4) ?? 200;
  return (canvas) => {
    const { pen, width, height, x, colour } = canvas;
    const y = (value) => height - 7 - ((value - low) / (high - low)) * (height - 14);
    const marks = [];
    for (let value = Math.ceil(low / step) * step; value <= high; value += step) marks.push(value);
    pen.fillStyle = colour("line");
    for (const value of marks) pen.fillRect(0, Math.round(y(value)), width, 1);
    for (const { times, values, hue, bold } of lines) {
      pen.strokeStyle = hue === undefined ? colour("accent") : `hsl(${hue} 65% ${colour("curve-light")})`;
      Object.assign(pen, { lineWidth: bold ? 2.5 : 1.5, lineJoin: "round" });
      pen.beginPath();
      times.forEach((time, i) => pen[i && time - times[i - 1] < 5 ? "lineTo" : "moveTo"](x(time), y(values[i])));
      pen.stroke();
    }
    for (const value of marks) labelAt(canvas, String(+value.toFixed(2)), y(value));
  };
}

export const ROW_PIXELS = 13;

/** A row for each name, from the bottom up. Each cell is `{ row, start, end, share }`. */
export const picture = (names, cells) => (canvas) => {
  const { pen, width, height, x, colour } = canvas;
  const top = (row) => height - (row + 1) * ROW_PIXELS;
  pen.fillStyle = colour("well");
  names.forEach((_, row) => pen.fillRect(0, top(row), width, ROW_PIXELS - 1));
  pen.fillStyle = colour("accent");
  for (const { row, start, end, share } of cells) {
    const [from, to] = [Math.round(x(start)), Math.round(x(end))];
    pen.globalAlpha = share;
    if (to > 0 && from < width) pen.fillRect(from, top(row), Math.max(1, to - from), ROW_PIXELS - 1);
  }
  names.forEach((name, row) => labelAt(canvas, name, top(row) + 6));
};
