// The 24 triads: their names, their colours and their sound.
import { rootName, withSigns } from "./spelling.js";

const ROOTS = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
export const TRIADS = ["maj", "min"].flatMap((mode) => ROOTS.map((root) => `${root}:${mode}`));

const MAJOR_TRIAD = [0, 4, 7]; // semitones above the root
const MINOR_TRIAD = [0, 3, 7];
const RELATIVE_MAJOR_SEMITONES = 3;

// Hues are in degrees, and were set by eye.
const C_MAJOR_HUE = 170;
const HUE_PER_SEMITONE = 360 / 12;
const FIRST_PART_HUE = 185;
const HUE_PER_PART = 67;

// The sound was set by ear.
const BASS_C = 48; // a MIDI pitch
const UPPER_C = 60;
const GAIN = 0.12;
const LEAD_IN_SECONDS = 0.05;
const ATTACK_SECONDS = 0.01; // a time constant, as the next
const RELEASE_SECONDS = 0.02;
const GAP_SECONDS = 0.08; // a chord is released this long before its end
const RING_OUT_SECONDS = 0.1;

/** The pitch class of a label's root, or -1 for no chord. */
const rootOf = (label) => ROOTS.indexOf(label.split(":")[0]);
const isMinor = (label) => label.includes(":min");
const rootIn = (key, label) => rootName(rootOf(label), isMinor(label), key);
export const shortName = (label, key) => (rootOf(label) < 0 ? "" : rootIn(key, label) + (isMinor(label) ? "m" : ""));
export const longName = (label, key) =>
  rootOf(label) < 0 ? "no chord" : `${rootIn(key, label)} ${isMinor(label) ? "minor" : "major"}`;

export function transposed(label, semitones) {
  if (rootOf(label) < 0) return label;
  const [, mode] = label.split(":");
  return `${ROOTS[(((rootOf(label) + semitones) % 12) + 12) % 12]}:${mode}`;
}

/** Relative keys share a hue, and the three main chords of a key lie far apart. */
const hueOf = (label) =>
  C_MAJOR_HUE + HUE_PER_SEMITONE * (rootOf(label) + (isMinor(label) ? RELATIVE_MAJOR_SEMITONES : 0));

/** How a triad in a key looks on a timeline. `colouredAs` is the same chord in another key. */
export const chordLook = (label, key, colouredAs = label) =>
  rootOf(label) < 0
    ? { name: "no chord" }
    : { text: shortName(label, key), name: longName(label, key), hue: hueOf(colouredAs), minor: isMinor(label) };

/** The same for any chord that the server has named. A seventh or an inversion has the colour of its triad. */
export const namedChordLook = ({ label, name }, key) => ({
  ...chordLook(label, key),
  ...(rootOf(label) >= 0 && !TRIADS.includes(label) && { text: withSigns(name), name: withSigns(name) }),
});

/** Where there is room, a song's part shows its function after its letter. */
export const partLook = ({ label, function: role }) => ({
  text: label,
  more: role,
  name: role ? `part ${label}, ${role}` : `part ${label}`,
  hue: FIRST_PART_HUE + HUE_PER_PART * (label.charCodeAt(0) - "A".charCodeAt(0)),
});

let context;
let output;

export function silence() {
  output?.disconnect();
}

/** Plays `{ label, start, end }` in turn, tuned as the recording is. */
export function sound(chords, cents = 0) {
  context ??= new AudioContext();
  silence();
  output = new GainNode(context, { gain: GAIN });
  output.connect(context.destination);
  for (const { label, start, end } of chords.filter((chord) => rootOf(chord.label) >= 0)) {
    const [from, to] = [start, end].map((time) => context.currentTime + LEAD_IN_SECONDS + time - chords[0].start);
    const envelope = new GainNode(context, { gain: 0 });
    envelope.gain
      .setTargetAtTime(1, from, ATTACK_SECONDS)
      .setTargetAtTime(0, Math.max(from, to - GAP_SECONDS), RELEASE_SECONDS);
    envelope.connect(output);
    // The upper notes stay within one octave, so that chords differ in harmony and not in height.
    const upper = (isMinor(label) ? MINOR_TRIAD : MAJOR_TRIAD).map((step) => UPPER_C + ((rootOf(label) + step) % 12));
    for (const pitch of [BASS_C + rootOf(label), ...upper]) {
      const tone = new OscillatorNode(context, {
        type: "triangle",
        frequency: 440 * 2 ** ((pitch - 69) / 12),
        detune: cents,
      });
      tone.connect(envelope);
      tone.start(from);
      tone.stop(to + RING_OUT_SECONDS);
    }
  }
}
