// Allocation never fails, and never hands out the same memory twice.
import { free } from '../evaluate/lifetime.js';
import type { Machine } from '../evaluate/machine.js';
import type { MemoryObject } from '../evaluate/objects.js';
import { resolve } from '../evaluate/pointers.js';
import { isNull, pointerTo, type Pointer, type Value } from '../evaluate/values.js';
import { copyBytes } from './bytes.js';
import { ADDRESS, constantOf, succeeds, type Call, type Models } from './model.js';

function allocate(machine: Machine, { name, operands }: Call, factors: readonly Value[]): Pointer {
  const { world, code } = machine;
  const size = factors.reduce(
    (product, each) => product * constantOf(machine, each, 'an allocation size'),
    1,
  );
  if (size < 0) code.refuse('an allocation of negative size');
  const object: MemoryObject = {
    kind: 'heap',
    site: world.facts.allocationSite(operands.at(0) ?? world.settings, code.position, size),
    name: `${name.startsWith('_Z') ? 'new' : name}@${code.position.line}`,
    position: code.position,
    size,
    initial: name === 'calloc' ? new Map() : undefined,
    isPrivate: false,
  };
  world.objects.push(object);
  world.births++;
  return pointerTo(object);
}

function reallocate(machine: Machine, call: Call): Value {
  const old = resolve(machine.world, call.arg(0));
  const fresh = allocate(machine, call, [call.arg(1)]);
  if (isNull(old)) return fresh;
  if (old.kind !== 'pointer') return machine.code.refuse('realloc of a pointer that varies from run to run');
  copyBytes(machine, fresh, old, Math.min(old.object.size, fresh.object.size));
  free(machine, old);
  return fresh;
}

export const HEAP: Models = [
  [
    /^(?:malloc|valloc|_Zn[wa]m(?:St11align_val_t)?(?:RKSt9nothrow_t)?)$/,
    (machine, call) => allocate(machine, call, [call.arg(0)]),
  ],
  ['calloc', (machine, call) => allocate(machine, call, [call.arg(0), call.arg(1)])],
  ['aligned_alloc memalign', (machine, call) => allocate(machine, call, [call.arg(1)])],
  [
    'posix_memalign',
    succeeds((machine, call) =>
      machine.memory.store(call.arg(0), allocate(machine, call, [call.arg(2)]), ADDRESS),
    ),
  ],
  ['realloc', reallocate],
  [/^(?:free$|_Zd[la]Pv)/, succeeds((machine, { arg }) => free(machine, arg(0)))],
];
