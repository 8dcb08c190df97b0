// The programs of the section `proofs`. GenMC finishes each with no bound on its loops.
import type { Folders } from './measure.js';

export type Configuration = readonly [suite: keyof Folders, file: string, macros?: string];

const variant = (name: string, file = 'main0'): string => `data-structures/${name}/variants/${file}.c`;

/** GenMC needs between 1 and 60 s under IMM. Under RC11 a few take less, and are then not compared. */
export const HARD: readonly Configuration[] = [
  ['corpus', 'bakery.c', 'FIXED ROUNDS=3'],
  ['corpus', 'dekker.c', 'FIXED ROUNDS=3'],
  ['corpus', 'fib.c', 'FIXED'],
  ['corpus', 'filter.c', 'FIXED ROUNDS=1'],
  ['corpus', 'peterson.c', 'FIXED ROUNDS=4'],
  ['corpus', 'seqlock.c', 'FIXED'],
  ['corpus', 'szymanski.c', 'FIXED'],
  ['corpus', 'ticket.c', 'FIXED N=4'],
  ['corpus', 'treiber.c', 'FIXED ROUNDS=3'],
  ['corpus', 'ttas.c', 'FIXED'],
  ['dat3m', 'lfds/chase-lev.c'],
  ['dat3m', 'lfds/ms.c'],
  ['dat3m', 'lfds/treiber.c', 'NTHREADS=4'],
  ['dat3m', 'locks/clh_mutex.c', 'NTHREADS=6'],
  ['dat3m', 'locks/mutex.c'],
  ['dat3m', 'locks/seqlock.c', 'NREADERS=4'],
  ['dat3m', 'locks/spinlock.c', 'NTHREADS=5'],
  ['dat3m', 'locks/ticketlock.c', 'NTHREADS=6'],
  ['genmc', variant('buf_ring', 'buf_ring0')],
  ['genmc', variant('ttaslock', 'ttaslock0'), 'N=5'],
  ['genmc', variant('twalock'), 'N=4'],
];

/** GenMC needs under a second. */
export const QUICK: readonly Configuration[] = [
  ...['bakery', 'barrier', 'dekker', 'deque', 'latch', 'mcs', 'peterson', 'ring', 'ticket', 'treiber'].map(
    (name): Configuration => ['corpus', `${name}.c`, 'FIXED'],
  ),
  ...['lfds/hash_table', 'lfds/treiber', 'locks/linuxrwlock', 'locks/spinlock', 'locks/ttas'].map(
    (name): Configuration => ['dat3m', `${name}.c`],
  ),
  ...['dq', 'mpmc-queue', 'ms-queue', 'twalock'].map((name): Configuration => ['genmc', variant(name)]),
];

/** Each has an execution for each order of the tickets. */
export const LONG: readonly Configuration[] = [
  ['corpus', 'ticket.c', 'FIXED N=3 ROUNDS=5'],
  ['corpus', 'ticket.c', 'FIXED N=4 ROUNDS=3'],
];
