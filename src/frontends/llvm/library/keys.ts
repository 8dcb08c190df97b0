// Thread-specific data.
import type { Storage } from '../state/allocator.js';
import { convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { isNull, type Value } from '../state/values.js';
import { ADDRESS, callVoid, cellOf, ifNotNull, int, NULL, succeeds, WORD, type Models } from './model.js';

const MOST_KEYS = 16;
const COUNT: Storage = { name: 'keys', cellSize: 4, cells: 1 };
const EXISTS: Storage = { name: 'key exists', cellSize: 4, cells: MOST_KEYS };
const VALUES: Storage = { name: 'specific', cellSize: 8, cells: MOST_KEYS, perThread: true };
const DESTRUCTORS: Storage = { name: 'destructor of key', cellSize: 8, cells: MOST_KEYS };
/** A key may be deleted while a thread that has set it is ending. */
const DESTRUCTOR = { ...ADDRESS, neverRaces: true };
/** A destructor may set a key again. POSIX goes round at least this often, and glibc no more. */
const DESTRUCTOR_ROUNDS = 4;
const BAD_KEY = 'use of a key that is deleted or not created';

export function runKeyDestructors(caller: Caller): void {
  const { facts, memory } = caller;
  if (!facts.features.has('key destructors')) return;
  for (let i = 0; i < DESTRUCTOR_ROUNDS * MOST_KEYS; i++) {
    const [cell, slot] = [VALUES, DESTRUCTORS].map((table) => cellOf(caller, table, int(i % MOST_KEYS)));
    const value = memory.load(cell, ADDRESS);
    ifNotNull(caller, value, () => {
      const destructor = memory.load(slot, DESTRUCTOR);
      ifNotNull(caller, destructor, () => {
        memory.store(cell, NULL, ADDRESS);
        callVoid(caller, destructor, [value]);
      });
    });
  }
}

function define(caller: Caller, key: Value, exists: boolean, destructor: Value): void {
  const { facts, memory } = caller;
  memory.store(cellOf(caller, EXISTS, key), int(Number(exists)), WORD);
  if (!isNull(destructor)) facts.learn(facts.features, 'key destructors');
  if (facts.features.has('key destructors'))
    memory.store(cellOf(caller, DESTRUCTORS, key), destructor, DESTRUCTOR);
}

function checked(caller: Caller, key: Value): Value {
  const { code, memory } = caller;
  code.assert(fold('<', convert(code.integer(key), 'u32'), MOST_KEYS), BAD_KEY);
  code.assert(convert(code.integer(memory.load(cellOf(caller, EXISTS, key), WORD)), 'bool'), BAD_KEY);
  return key;
}

const create = succeeds((caller, { arg }) => {
  const { allocator, code, memory } = caller;
  const key = code.integer(memory.modify(allocator.storage(COUNT), 'add', int(1), WORD));
  caller.cases([
    [fold('>=', key, MOST_KEYS), () => code.refuse(`a program with more than ${MOST_KEYS} keys`)],
  ]);
  define(caller, key, true, arg(1));
  memory.store(arg(0), key, WORD);
});

const valueOf = (caller: Caller, key: Value): Value => cellOf(caller, VALUES, checked(caller, key));

export const KEYS: Models = [
  ['pthread_key_create tss_create', create],
  [
    'pthread_key_delete tss_delete',
    succeeds((caller, { arg }) => define(caller, checked(caller, arg(0)), false, NULL)),
  ],
  ['pthread_getspecific tss_get', (caller, { arg }) => caller.memory.load(valueOf(caller, arg(0)), ADDRESS)],
  [
    'pthread_setspecific tss_set',
    succeeds((caller, { arg }) => caller.memory.store(valueOf(caller, arg(0)), arg(1), ADDRESS)),
  ],
];
