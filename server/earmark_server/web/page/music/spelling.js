// The roots of triads, spelt for a key by the rules of `earmark.findings.spelling`. The server names the chords
// that it finds; this is for those that the page makes, as by transposing.
//
// A note is a place on the line of fifths, on which C is 0, G is 1 and F is -1.

const LETTERS = "FCGDAEB";
const FIFTH_SEMITONES = 7;
// Places from the tonic.
const LOWEST_ROOT = -5;
const LOWEST_MINOR_ROOT_IN_MAJOR = -3;
const SCALES = { major: [-1, 0, 1, 2, 3, 4, 5], minor: [-4, -3, -2, -1, 0, 1, 2, 5] };
// The first and the last place.
const PLAIN_NOTES = [-6, 10];
const SINGLY_ALTERED_NOTES = [-8, 12];

const modulo = (number, base) => ((number % base) + base) % base;
const placeOf = (note) => LETTERS.indexOf(note[0]) - 1 + LETTERS.length * ({ "#": 1, b: -1 }[note[1]] ?? 0);
const noteAt = (place) =>
  LETTERS[modulo(place + 1, LETTERS.length)] + ["♭", "", "♯"][1 + Math.floor((place + 1) / LETTERS.length)];

/** "Bb minor" becomes "B♭ minor". */
export const withSigns = (name) => name.replaceAll("#", "♯").replace(/(?<=[A-G])b/g, "♭");

/** `key` reads like "F# minor", or is null. */
export function rootName(pitchClass, isMinorChord, key) {
  const [note, mode] = (key ?? "C major").split(" ");
  const tonic = placeOf(note);
  const lowest = isMinorChord && mode === "major" ? LOWEST_MINOR_ROOT_IN_MAJOR : LOWEST_ROOT;
  const fromTonic = lowest + modulo(FIFTH_SEMITONES * pitchClass - tonic - lowest, 12);
  const [first, last] = SCALES[mode].includes(fromTonic) ? SINGLY_ALTERED_NOTES : PLAIN_NOTES;
  const place = tonic + fromTonic;
  return noteAt(place < first ? place + 12 : place > last ? place - 12 : place);
}
