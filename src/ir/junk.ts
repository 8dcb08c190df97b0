/** Stands in for uninitialised memory. Any value would be sound: this one is seldom stored, and is no aligned address. */
export const JUNK = 0x5a5a_5a5bn;
