// The 24 triads: their names, their colours and their sound.

const ROOTS = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
// Each is spelt as its own key usually is.
export const PITCH_CLASSES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "G♯", "A", "B♭", "B"];
const MAJOR_ROOTS = PITCH_CLASSES.with(1, "D♭").with(8, "A♭");
export const TRIADS = ["maj", "min"].flatMap((mode) => ROOTS.map((root) => `${root}:${mode}`));

const rootOf = (label) => ROOTS.indexOf(label.split(":")[0]);
const isMinor = (label) => label.endsWith(":min");
const rootName = (label) => (isMinor(label) ? PITCH_CLASSES : MAJOR_ROOTS)[rootOf(label)];
export const shortName = (label) => (rootOf(label) < 0 ? "" : rootName(label) + (isMinor(label) ? "m" : ""));
export const longName = (label) => (rootOf(label) < 0 ? "no chord" : `${rootName(label)} ${isMinor(label) ? "minor" : "major"}`);
export const moved = (label, up) => (rootOf(label) < 0 ? label : `${ROOTS[(((rootOf(label) + up) % 12) + 12) % 12]}:${label.split(":")[1]}`);

/** Relative keys share a hue, and the three main chords of a key lie far apart. */
const hueOf = (label) => 30 * (rootOf(label) + (isMinor(label) ? 3 : 0)) + 170;

/** How a chord looks on a timeline. `colouredAs` is the same chord in another key. */
export const chordLook = (label, colouredAs = label) =>
  rootOf(label) < 0 ? { name: "no chord" } : { text: shortName(label), name: longName(label), hue: hueOf(colouredAs), minor: isMinor(label) };

export const partLook = (label) => ({ text: label, name: `part ${label}`, hue: 185 + 67 * (label.charCodeAt(0) - 65) });

let context;
let voice;

export function silence() {
  voice?.disconnect();
}

/** Plays `{ label, start, end }` in turn, tuned as the recording is. */
export function sound(chords, cents = 0) {
  context ??= new AudioContext();
  silence();
  voice = new GainNode(context, { gain: 0.12 });
  voice.connect(context.destination);
  for (const { label, start, end } of chords.filter((chord) => rootOf(chord.label) >= 0)) {
    const [from, to] = [start, end].map((time) => context.currentTime + 0.05 + time - chords[0].start);
    const envelope = new GainNode(context, { gain: 0 });
    envelope.gain.setTargetAtTime(1, from, 0.01).setTargetAtTime(0, Math.max(from, to - 0.08), 0.02);
    envelope.connect(voice);
    // The upper notes stay within one octave, so that chords differ in harmony and not in height.
    const upper = [0, isMinor(label) ? 3 : 4, 7].map((step) => 60 + ((rootOf(label) + step) % 12));
    for (const pitch of [48 + rootOf(label), ...upper]) {
      const tone = new OscillatorNode(context, { type: "triangle", frequency: 440 * 2 ** ((pitch - 69) / 12), detune: cents });
      tone.connect(envelope);
      tone.start(from);
      tone.stop(to + 0.1);
    }
  }
}
