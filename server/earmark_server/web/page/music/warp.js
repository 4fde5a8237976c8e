// Mapping times between versions, and comparing their labels.

/** The index of the last of the rising `values` that is at most `value`, or 0. */
export function lastBefore(values, value) {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The line through these points, which stays level beyond both ends. */
export const through = (xs, ys) => (x) => {
  const i = lastBefore(xs, x);
  if (x <= xs[0] || i === xs.length - 1) return ys[i];
  return ys[i] + ((ys[i + 1] - ys[i]) * (x - xs[i])) / (xs[i + 1] - xs[i]);
};

/** Between a version's own time and a common one. `gaps` are spans of its own with no counterpart. */
export const warpOf = (own, common, gaps = []) => ({
  toCommon: through(own, common),
  fromCommon: through(common, own),
  covers: (time) => time >= own[0] && time <= own.at(-1) && !gaps.some(({ start, end }) => time > start && time < end),
});

const STEP = 0.1;
const SHORTEST = 0.35; // seconds; borders always differ a little

/** Each step of `labels` that has a counterpart, with the label that `others` has there. */
function* paired(labels, others, counterpart) {
  const starts = others.map((other) => other.start);
  for (const { start, end, label } of others.length ? labels : []) {
    for (let time = start; time < end; time += STEP) {
      const there = counterpart(time + STEP / 2);
      if (there !== null) yield { start: time, end: Math.min(end, time + STEP), label, other: others[lastBefore(starts, there)].label };
    }
  }
}

/** The spans in which the labels differ. */
export function disagreements(labels, others, counterpart) {
  const spans = [];
  for (const step of paired(labels, others, counterpart)) {
    if (step.label === step.other) continue;
    const last = spans.at(-1);
    if (last?.label === step.label && last.other === step.other && step.start - last.end < STEP / 2) last.end = step.end;
    else spans.push(step);
  }
  return spans.filter(({ start, end }) => end - start >= SHORTEST);
}

/** Each version's form has its own letters. These take the other's letter that they share most time with. */
export function relettered(labels, others, counterpart) {
  const shared = new Map();
  for (const { label, other } of paired(labels, others, counterpart)) shared.set(`${label} ${other}`, (shared.get(`${label} ${other}`) ?? 0) + 1);
  const letters = new Map();
  for (const [pair] of [...shared].sort((one, other) => other[1] - one[1])) {
    const [label, other] = pair.split(" ");
    if (!letters.has(label) && ![...letters.values()].includes(other)) letters.set(label, other);
  }
  const free = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"].filter((letter) => !others.some((other) => other.label === letter));
  for (const { label } of labels) if (!letters.has(label)) letters.set(label, free.shift() ?? `${label}′`);
  return labels.map((own) => ({ ...own, label: letters.get(own.label) }));
}
