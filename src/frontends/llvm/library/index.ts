// The functions that have a model in place of a body.
import type { FunctionDefinition } from '../syntax/module.js';
import { ATOMICS } from './atomics.js';
import { BYTES } from './bytes.js';
import { CHECKS, OVERRIDES } from './checks.js';
import { CLOCKS } from './clocks.js';
import { CXX } from './cxx.js';
import { HANDLERS } from './handlers.js';
import { HEAP } from './heap.js';
import { INTRINSICS } from './intrinsics.js';
import { LOCKS } from './locks.js';
import type { Model, Models } from './model.js';
import { PROCESS } from './process.js';
import { STRINGS } from './strings.js';
import { THREADS } from './threads.js';

const found = new WeakMap<FunctionDefinition, Model | undefined>();

function search(tables: readonly Models[], name: string): Model | undefined {
  for (const table of tables) {
    for (const [names, model] of table)
      if (typeof names === 'string' ? names.split(' ').includes(name) : names.test(name)) return model;
  }
  return undefined;
}

/** A program's own definition comes first, except of the few functions whose call is what matters. */
export function findModel(definition: FunctionDefinition): Model | undefined {
  if (!found.has(definition)) {
    const tables = definition.blocks.length
      ? [OVERRIDES]
      : [
          OVERRIDES,
          THREADS,
          CHECKS,
          INTRINSICS,
          ATOMICS,
          HEAP,
          BYTES,
          STRINGS,
          LOCKS,
          PROCESS,
          HANDLERS,
          CLOCKS,
          CXX,
        ];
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
