import { setImmediate } from 'node:timers/promises';
import { afterEach } from 'vitest';

// The engines never yield. Without a turn of the event loop between tests, vitest takes a busy file for a dead one.
afterEach(() => setImmediate());
