// The functions that have a model in place of a body.
import type { FunctionDefinition } from '../syntax/module.js';
import { ATOMICS } from './atomics.js';
import { ATTRIBUTES } from './attributes.js';
import { BYTES } from './bytes.js';
import { CHECKS, OVERRIDES } from './checks.js';
import { CLOCKS } from './clocks.js';
import { CXX } from './cxx.js';
import { disturbErrno } from './errors.js';
import { HANDLERS } from './handlers.js';
import { HEAP } from './heap.js';
import { INTRINSICS } from './intrinsics.js';
import { JOINING } from './joining.js';
import { KEYS } from './keys.js';
import type { Model, Models } from './model.js';
import { OUTPUT } from './output.js';
import { PROCESS } from './process.js';
import { STREAMS } from './streams.js';
import { STRINGS } from './strings.js';
import { BARRIERS } from './sync/barriers.js';
import { CONDITIONS } from './sync/conditions.js';
import { COUNTERS } from './sync/counters.js';
import { FUTEX } from './sync/futex.js';
import { MUTEXES } from './sync/mutexes.js';
import { ONCE } from './sync/once.js';
import { THREADS } from './threads.js';

const EXTERNALS = [
  OVERRIDES,
  ATOMICS,
  ATTRIBUTES,
  BYTES,
  CHECKS,
  CLOCKS,
  CXX,
  HANDLERS,
  HEAP,
  INTRINSICS,
  JOINING,
  KEYS,
  OUTPUT,
  PROCESS,
  STREAMS,
  STRINGS,
  BARRIERS,
  CONDITIONS,
  COUNTERS,
  FUTEX,
  MUTEXES,
  ONCE,
  THREADS,
];

const found = new WeakMap<FunctionDefinition, Model | undefined>();

/** What may allocate or call the system, and so set `errno` on its way to success. */
const SETS_ERRNO = {
  tables: [CLOCKS, HEAP, OUTPUT, STREAMS],
  also: /^(?:strdup|sem_\w+|syscall|atexit|(?:pthread|thrd)_(?:create|join)|\w+_setaffinity\w*|pthread_setname_np|_ZNSt6thread(?:15_M_start|4join).*)$/,
  except: /^(?:llvm\.|_Zd|free$|strerror$)/,
};

function withErrno(model: Model, table: Models, name: string): Model {
  const { tables, also, except } = SETS_ERRNO;
  if (except.test(name) || !(tables.includes(table) || also.test(name))) return model;
  return (caller, call) => {
    disturbErrno(caller);
    return model(caller, call);
  };
}

function search(tables: readonly Models[], name: string): Model | undefined {
  for (const table of tables) {
    for (const [names, model] of table)
      if (typeof names === 'string' ? names.split(' ').includes(name) : names.test(name))
        return withErrno(model, table, name);
  }
  return undefined;
}

/** A program's own definition comes first, except of the few functions whose call is what matters. */
export function findModel(definition: FunctionDefinition): Model | undefined {
  if (!found.has(definition)) {
    const tables = definition.blocks.length ? [OVERRIDES] : EXTERNALS;
    // macOS renames some functions, as in "\01_pthread_join".
    found.set(
      definition,
      search(
        tables,
        definition.name.startsWith('\x01_') ? definition.name.slice(2).replace(/\$.*/, '') : definition.name,
      ),
    );
  }
  return found.get(definition);
}
