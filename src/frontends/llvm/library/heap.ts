// Allocation never fails, and never hands out the same memory twice.
import { TRUE } from '../../../ir/expressions.js';
import type { Allocation } from '../state/allocator.js';
import { convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import type { MemoryObject } from '../state/objects.js';
import { BASIC_ALIGNMENT, PAGE } from '../state/placement.js';
import { isNull, type Value } from '../state/values.js';
import { POINTER } from '../syntax/types.js';
import { EINVAL } from './errors.js';
import { ADDRESS, callVoid, constantOf, int, type Call, type Model, type Models } from './model.js';
import { withSize } from './sizes.js';

const isPowerOfTwo = ({ value }: { value: bigint }): boolean => value > 0n && !(value & (value - 1n));

/** Nothing if it varies from run to run. */
function alignmentOf({ code }: Caller, asked: Value | undefined): number | undefined {
  if (!asked) return BASIC_ALIGNMENT;
  if (asked.kind !== 'constant') return undefined;
  if (!isPowerOfTwo(asked)) code.refuse('an alignment that is not a power of two');
  return Math.max(Number(asked.value), BASIC_ALIGNMENT);
}

function allocationFor(
  caller: Caller,
  { name, operands }: Call,
  size: number,
  alignment?: Value,
): Allocation {
  if (size < 0 || size >= 2 ** 63) caller.code.refuse('an allocation of negative size');
  return {
    call: operands.at(0),
    routine: name.startsWith('_Z') ? 'new' : name,
    size,
    alignment: alignmentOf(caller, alignment),
    isZeroed: name === 'calloc',
  };
}

/** The size is the product of `factors`. */
function allocate(caller: Caller, call: Call, factors: readonly Value[], alignment?: Value): Value {
  const { allocator, code } = caller;
  const size = factors.map((each) => convert(code.integer(each), 'u64')).reduce((a, b) => fold('*', a, b));
  const objects: MemoryObject[] = [];
  const result = withSize(caller, size, 'an allocation size', (bytes, stride) => {
    const allocation = { ...allocationFor(caller, call, bytes, alignment), stride };
    const at = (place: number): Value => {
      const pointer = allocator.allocate(allocation, place);
      objects.push(pointer.object);
      return pointer;
    };
    const places = allocator.placesFor(allocation);
    if (places === 1) return at(0);
    const chosen = code.choose('u8', 'place', BigInt(places - 1));
    const others = Array.from(
      { length: places - 1 },
      (_, i) => [fold('==', chosen, i), () => at(i)] as const,
    );
    return caller.cases(others, () => at(places - 1)) ?? code.abandon();
  });
  allocator.noteAlternatives(result, objects);
  return result;
}

function reallocate(caller: Caller, call: Call): Value {
  const { allocator, code, memory } = caller;
  const old = memory.resolve(call.arg(0));
  if (isNull(old)) return allocate(caller, call, [call.arg(1)]);
  if (old.kind !== 'pointer') return code.refuse('realloc of a pointer that varies from run to run');
  const fresh = allocator.allocate(
    allocationFor(caller, call, constantOf(caller, call.arg(1), 'a size for realloc')),
  );
  caller.copyBytes(fresh, old, Math.min(old.object.size, fresh.object.size));
  allocator.free(old);
  return fresh;
}

const allocateInPosix: Model = (caller, call) => {
  const alignment = call.arg(1);
  if (alignment.kind === 'constant' && (!isPowerOfTwo(alignment) || alignment.value < ADDRESS.size))
    return int(EINVAL);
  caller.memory.store(call.arg(0), allocate(caller, call, [call.arg(2)], alignment), ADDRESS);
  return int(0);
};

/** The first of these functions that the program defines, in place of the library's. */
function replacement({ globals, module }: Caller, ...names: string[]): Value | undefined {
  const name = names.find((each) => {
    const global = module.globals.get(each);
    return global?.kind === 'function' ? global.blocks.length > 0 : global?.kind === 'alias';
  });
  return name === undefined ? undefined : globals.address(name);
}

/** For a function of the library that calls `malloc`. */
export function allocateFor(caller: Caller, call: Call, size: Value): Value {
  const own = replacement(caller, 'malloc');
  return (
    (own && caller.call(own, [size], { result: POINTER, operands: [] })) ?? allocate(caller, call, [size])
  );
}

const ALIGNED = 'St11align_val_t';

/** Each form of `new` and `delete` calls a simpler one, which the program may have replaced. */
const operatorNew: Model = (caller, call) => {
  const { name, arg } = call;
  const [suffix, args] = name.includes(ALIGNED) ? [ALIGNED, [arg(0), arg(1)]] : ['', [arg(0)]];
  const own = replacement(caller, name.slice(0, '_Znam'.length) + suffix, `_Znwm${suffix}`);
  if (own) return caller.call(own, args, call);
  return suffix ? allocate(caller, call, [arg(0)], arg(1)) : allocateFor(caller, call, arg(0));
};

const free: Model = (caller, { arg }) => {
  const address = caller.memory.resolve(arg(0));
  const isSet = address.kind === 'pointer' ? TRUE : caller.memory.isNotNull(address);
  return caller.cases([[isSet, () => caller.allocator.free(address)]]);
};

const operatorDelete: Model = (caller, call) => {
  const { name, arg } = call;
  const isSized = name.includes('Pvm');
  const [suffix, args] = name.includes(ALIGNED) ? [ALIGNED, [arg(0), arg(isSized ? 2 : 1)]] : ['', [arg(0)]];
  const own = replacement(
    caller,
    name.slice(0, '_ZdaPv'.length) + suffix,
    `_ZdlPv${suffix}`,
    ...(suffix ? [] : ['free']),
  );
  return own ? void callVoid(caller, own, args) : free(caller, call);
};

export const HEAP: Models = [
  ['malloc', (caller, call) => allocate(caller, call, [call.arg(0)])],
  ['calloc', (caller, call) => allocate(caller, call, [call.arg(0), call.arg(1)])],
  ['valloc', (caller, call) => allocate(caller, call, [call.arg(0)], int(PAGE))],
  ['aligned_alloc memalign', (caller, call) => allocate(caller, call, [call.arg(1)], call.arg(0))],
  ['posix_memalign', allocateInPosix],
  ['realloc', reallocate],
  ['free', free],
  [/^_Zn[wa]m(?:St11align_val_t)?(?:RKSt9nothrow_t)?$/, operatorNew],
  [/^_Zd[la]Pv/, operatorDelete],
];
