// `fencepost/runtime`: what a TypeScript program uses to describe its threads and what must hold.
export { assert, assume, choose, fence, ordered, threads } from './checking.js';
export type { Order } from './checking.js';
export { simulate } from './simulate.js';
export type { Simulation } from './execution.js';
