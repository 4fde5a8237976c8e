"""How a collection behaves as it grows: real music as the needles, among made-up recordings."""
