"""How much each cue adds to the log-odds of a beat.

The two tables of cues are rounded from a logistic regression on rendered piano and band music. The script
that fitted them is not in the repository. ``beat_cues`` defines the names.
"""

STEADY_WEIGHTS = {
    "bass_flux": 0.35,
    "low_mid_flux": 0.15,
    "mid_flux": 0.0,
    "high_mid_flux": 0.2,
    "treble_flux": 0.4,
    "linear_flux": 0.7,
    "linear_bass_flux": 0.4,
    "local_pulse": 1.7,
    "fast_chord_change_at_onset": 0.1,
    "slow_chord_change_at_onset": 0.4,
    "slow_chord_change": -0.5,
    "sustain_at_onset": -0.15,
    "interval_after_onset": 0.0,
}

RUBATO_WEIGHTS = {
    "bass_flux": 0.15,
    "low_mid_flux": 0.2,
    "mid_flux": 0.0,
    "high_mid_flux": 0.2,
    "treble_flux": 0.3,
    "linear_flux": 0.9,
    "linear_bass_flux": 0.35,
    "local_pulse": 1.0,
    "fast_chord_change_at_onset": 0.15,
    "slow_chord_change_at_onset": 0.2,
    "slow_chord_change": -0.2,
    "sustain_at_onset": -0.15,
    "interval_after_onset": 0.6,
}

# In steady music, the weight of another onset this many beats later. A short note often comes just before
# a beat, and seldom just after one.
NEIGHBOUR_WEIGHTS = {
    -1 / 3: 0.5,
    +1 / 3: -0.6,
    -1 / 4: 0.1,
    +1 / 4: -0.6,
    -1 / 2: -0.2,
    +1 / 2: -0.1,
}
