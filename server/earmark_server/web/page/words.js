// Times, names and links, as people read them.
import { query } from "./api.js";
import { h } from "./dom.js";

export function clock(seconds, decimals = 0) {
  const scale = 10 ** decimals;
  const rounded = Math.round(Math.max(0, seconds) * scale) / scale;
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

export const span = ({ start, end }) => `${clock(start)}–${clock(end)}`;
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const joined = (...parts) =>
  parts
    .filter(Boolean)
    .flatMap((part) => [" · ", h("bdi", {}, part)])
    .slice(1);
export const semitones = (up) => up !== 0 && `${count(Math.abs(up), "semitone")} ${up > 0 ? "higher" : "lower"}`;
export const fileOf = (recording) => recording.path.split(/[\\/]/).pop();
export const nameOf = (recording) => recording.title || fileOf(recording);
export const address = (view, parameters = {}) => `#/${view}${query(parameters)}`;
export const linkTo = (recording) =>
  h("a", { href: address("recording", { id: recording.id }) }, h("bdi", {}, nameOf(recording)));
