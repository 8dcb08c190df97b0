// Allocation never fails, and never hands out the same memory twice.
import { convert, fold } from '../evaluate/arithmetic.js';
import { free } from '../evaluate/lifetime.js';
import type { Machine } from '../evaluate/machine.js';
import type { MemoryObject } from '../evaluate/objects.js';
import { resolve } from '../evaluate/pointers.js';
import { isNull, pointerTo, type Pointer, type Value } from '../evaluate/values.js';
import { copyBytes } from './bytes.js';
import { ADDRESS, constantOf, succeeds, type Call, type Models } from './model.js';
import { withSize } from './sizes.js';

function allocateBytes(
  { world, code }: Machine,
  { name, operands }: Call,
  size: number,
  stride?: number,
): Pointer {
  if (size < 0 || size >= 2 ** 63) code.refuse('an allocation of negative size');
  const object: MemoryObject = {
    kind: 'heap',
    site: world.facts.allocationSite(operands.at(0) ?? world.settings, code.position, size),
    name: `${name.startsWith('_Z') ? 'new' : name}@${code.position.line}`,
    position: code.position,
    size,
    stride,
    initial: name === 'calloc' ? new Map() : undefined,
    isPrivate: false,
  };
  world.objects.push(object);
  world.births++;
  return pointerTo(object);
}

/** The size is the product of `factors`. */
export function allocate(machine: Machine, call: Call, factors: readonly Value[]): Value {
  const { world, code } = machine;
  const size = factors.map((each) => convert(code.integer(each), 'u64')).reduce((a, b) => fold('*', a, b));
  const objects: MemoryObject[] = [];
  const result = withSize(machine, size, 'an allocation size', (bytes, stride) => {
    const pointer = allocateBytes(machine, call, bytes, stride);
    objects.push(pointer.object);
    return pointer;
  });
  if (result.kind === 'register') world.allocations.set(result.name, objects);
  return result;
}

function reallocate(machine: Machine, call: Call): Value {
  const old = resolve(machine.world, call.arg(0));
  if (isNull(old)) return allocate(machine, call, [call.arg(1)]);
  if (old.kind !== 'pointer') return machine.code.refuse('realloc of a pointer that varies from run to run');
  const fresh = allocateBytes(machine, call, constantOf(machine, call.arg(1), 'a size for realloc'));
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
