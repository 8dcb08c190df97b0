// Waits that mean more to a report than their words.

/** What a thread waits for until another creates it. If that never happens, it is no part of the run. */
export const CREATION = 'its creation';
