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

/** The piecewise linear function through these points, which stays level beyond both ends. */
export const interpolation = (xs, ys) => (x) => {
  const i = lastBefore(xs, x);
  if (x <= xs[0] || i === xs.length - 1) return ys[i];
  return ys[i] + ((ys[i + 1] - ys[i]) * (x - xs[i])) / (xs[i + 1] - xs[i]);
};

/** Maps a version's `times` to the `commonTimes` and back. It covers only its `reliable` spans, by default all. */
export const warpOf = (times, commonTimes, reliable = [{ start: times[0], end: times.at(-1) }]) => ({
  toCommon: interpolation(times, commonTimes),
  fromCommon: interpolation(commonTimes, times),
  covers: (time) => reliable.some(({ start, end }) => time >= start && time <= end),
});

const STEP_SECONDS = 0.1; // in which labels are compared
const MIN_DISAGREEMENT_SECONDS = 0.35; // boundaries always differ a little

/** Each step of `labels` that has a counterpart, with the label that `others` has there. */
function* paired(labels, others, counterpart) {
  const starts = others.map((other) => other.start);
  for (const { start, end, label } of others.length ? labels : []) {
    for (let time = start; time < end; time += STEP_SECONDS) {
      const otherTime = counterpart(time + STEP_SECONDS / 2);
      if (otherTime !== null)
        yield {
          start: time,
          end: Math.min(end, time + STEP_SECONDS),
          label,
          other: others[lastBefore(starts, otherTime)].label,
        };
    }
  }
}

/** The spans in which the labels differ. */
export function disagreements(labels, others, counterpart) {
  const spans = [];
  for (const step of paired(labels, others, counterpart)) {
    if (step.label === step.other) continue;
    const last = spans.at(-1);
    if (last?.label === step.label && last.other === step.other && step.start - last.end < STEP_SECONDS / 2)
      last.end = step.end;
    else spans.push(step);
  }
  return spans.filter(({ start, end }) => end - start >= MIN_DISAGREEMENT_SECONDS);
}

/** Each version's form has its own letters. These take the other's letter that they share most time with. */
export function relettered(labels, others, counterpart) {
  const shared = new Map();
  for (const { label, other } of paired(labels, others, counterpart))
    shared.set(`${label} ${other}`, (shared.get(`${label} ${other}`) ?? 0) + 1);
  const letters = new Map();
  for (const [pair] of [...shared].sort(([, steps], [, otherSteps]) => otherSteps - steps)) {
    const [label, other] = pair.split(" ");
    if (!letters.has(label) && ![...letters.values()].includes(other)) letters.set(label, other);
  }
  const free = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"].filter((letter) => !others.some((other) => other.label === letter));
  for (const { label } of labels) if (!letters.has(label)) letters.set(label, free.shift() ?? `${label}′`);
  return labels.map((part) => ({ ...part, label: letters.get(part.label) }));
}
