// Which track sounds, and switching to another at the same place in the music.
import { player } from "../player.js";

/** The time in `other` that corresponds to this one, or null if either is not aligned. */
export function counterpart(track, time, other) {
  if (track === other) return time;
  return track.warp && other.warp ? other.warp.fromCommon(track.warp.toCommon(time)) : null;
}

const END_SECONDS = 0.05; // a track that is this near its end starts again

/** Plays the tracks of the switcher. One of them is active, and the others follow its place in the music. */
export class Deck {
  buttons = new Map();

  constructor(tracks) {
    this.active = tracks.find((track) => track.recording.kind === "audio") ?? tracks[0];
    for (const { recording } of tracks) if (recording.kind === "audio") player.prepare(recording, "exact");
  }

  get time() {
    const { recording, start, end } = this.active;
    return Math.max(start, Math.min(end, player.timeIn(recording) ?? start));
  }

  get playing() {
    return player.playing && player.timeIn(this.active.recording) !== null;
  }

  timeIn(track) {
    return counterpart(this.active, this.time, track);
  }

  /** A track without sound is heard in the active one. */
  play(track, time, until = track.end) {
    if (track.recording.kind !== "audio") {
      if (track === this.active || !track.warp) return;
      return this.play(
        this.active,
        counterpart(track, time, this.active) ?? 0,
        counterpart(track, until, this.active) ?? undefined,
      );
    }
    this.active = track;
    player.play(track.recording, time, { until, need: "exact", owner: this.buttons.get(track) });
  }

  /** Goes on in this track, or pauses if it is the one that plays. */
  switchTo(track) {
    if (track === this.active && this.playing) return player.pause();
    const ended = this.time >= this.active.end - END_SECONDS;
    this.play(track, ended ? track.start : (this.timeIn(track) ?? track.start));
  }
}
