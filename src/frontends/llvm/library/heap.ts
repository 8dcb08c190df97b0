// Allocation never fails, and never hands out the same memory twice.
import { TRUE } from '../../../ir/expressions.js';
import { convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import type { MemoryObject } from '../state/objects.js';
import { isNull, type Pointer, type Value } from '../state/values.js';
import { ADDRESS, constantOf, succeeds, type Call, type Models } from './model.js';
import { withSize } from './sizes.js';

function allocateBytes(
  { code, allocator }: Caller,
  { name, operands }: Call,
  size: number,
  stride?: number,
): Pointer {
  if (size < 0 || size >= 2 ** 63) code.refuse('an allocation of negative size');
  const routine = name.startsWith('_Z') ? 'new' : name;
  return allocator.allocate({ call: operands.at(0), routine, size, stride, isZeroed: name === 'calloc' });
}

/** The size is the product of `factors`. */
export function allocate(caller: Caller, call: Call, factors: readonly Value[]): Value {
  const { allocator, code } = caller;
  const size = factors.map((each) => convert(code.integer(each), 'u64')).reduce((a, b) => fold('*', a, b));
  const objects: MemoryObject[] = [];
  const result = withSize(caller, size, 'an allocation size', (bytes, stride) => {
    const pointer = allocateBytes(caller, call, bytes, stride);
    objects.push(pointer.object);
    return pointer;
  });
  allocator.noteAlternatives(result, objects);
  return result;
}

function reallocate(caller: Caller, call: Call): Value {
  const old = caller.memory.resolve(call.arg(0));
  if (isNull(old)) return allocate(caller, call, [call.arg(1)]);
  if (old.kind !== 'pointer') return caller.code.refuse('realloc of a pointer that varies from run to run');
  const fresh = allocateBytes(caller, call, constantOf(caller, call.arg(1), 'a size for realloc'));
  caller.copyBytes(fresh, old, Math.min(old.object.size, fresh.object.size));
  caller.allocator.free(old);
  return fresh;
}

const free = succeeds((caller, { arg }) => {
  const address = caller.memory.resolve(arg(0));
  const isSet = address.kind === 'pointer' ? TRUE : caller.memory.isNotNull(address);
  caller.cases([[isSet, () => caller.allocator.free(address)]]);
});

export const HEAP: Models = [
  [
    /^(?:malloc|valloc|_Zn[wa]m(?:St11align_val_t)?(?:RKSt9nothrow_t)?)$/,
    (caller, call) => allocate(caller, call, [call.arg(0)]),
  ],
  ['calloc', (caller, call) => allocate(caller, call, [call.arg(0), call.arg(1)])],
  ['aligned_alloc memalign', (caller, call) => allocate(caller, call, [call.arg(1)])],
  [
    'posix_memalign',
    succeeds((caller, call) =>
      caller.memory.store(call.arg(0), allocate(caller, call, [call.arg(2)]), ADDRESS),
    ),
  ],
  ['realloc', reallocate],
  [/^(?:free$|_Zd[la]Pv)/, free],
];
