// Allocation never fails, and never hands out the same memory twice.
import { TRUE } from '../../../ir/expressions.js';
import type { Allocation } from '../state/allocator.js';
import { convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import type { MemoryObject } from '../state/objects.js';
import { BASIC_ALIGNMENT, PAGE } from '../state/placement.js';
import { offsetBy } from '../state/pointers.js';
import type { Pointer, Value } from '../state/values.js';
import { POINTER } from '../syntax/types.js';
import { EINVAL } from './errors.js';
import { ADDRESS, callVoid, int, NULL, type Call, type Model, type Models } from './model.js';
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

const RELEASES = { malloc: 'free', new: 'delete', 'new[]': 'delete[]' } as const;
type Family = keyof typeof RELEASES;

/** What `new` and `new[]` have made. Anything else is `malloc`'s. */
const families = new WeakMap<MemoryObject, Family>();

const familyOf = ({ name }: Call): Family =>
  /^_Z[nd]a/.test(name) ? 'new[]' : name.startsWith('_Z') ? 'new' : 'malloc';

/** A program that replaces some of the functions may pair them as it likes. */
function release(caller: Caller, call: Call, address: Value): void {
  if (address.kind === 'pointer' && address.object.kind === 'heap') {
    const [made, expected] = [families.get(address.object) ?? 'malloc', familyOf(call)];
    const replaceable = (): string[] =>
      [...caller.module.globals.keys()].filter((name) =>
        /^(?:_Z(?:n[wa]m|d[la]Pv)|malloc$|free$)/.test(name),
      );
    if (made !== expected && !replacement(caller, ...replaceable()))
      caller.code.fail(`${RELEASES[expected]} of memory from ${made}`);
  }
  caller.allocator.free(address);
}

/** The size is the product of `factors`. `fill` may do more with each object, and give another result. */
function allocate(
  caller: Caller,
  call: Call,
  factors: readonly Value[],
  alignment?: Value,
  fill?: (fresh: Pointer) => Value | undefined,
): Value {
  const { allocator, code } = caller;
  const size = factors.map((each) => convert(code.integer(each), 'u64')).reduce((a, b) => fold('*', a, b));
  const objects: MemoryObject[] = [];
  const result = withSize(caller, size, 'an allocation size', (bytes, stride) => {
    const allocation = { ...allocationFor(caller, call, bytes, alignment), stride };
    const at = (place: number): Value => {
      const pointer = allocator.allocate(allocation, place);
      objects.push(pointer.object);
      families.set(pointer.object, familyOf(call));
      return fill?.(pointer) ?? pointer;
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

/** Copies as much of the allocation at `old` as `fresh` has room for. */
function keepContents(caller: Caller, fresh: Pointer, old: Value): void {
  const { allocator, code, memory } = caller;
  if (old.kind === 'pointer')
    return caller.copyBytes(fresh, old, Math.min(old.object.size, fresh.object.size));
  const size = allocator.sizeAt(code.integer(old));
  for (const piece of caller.splitBytes([fresh], fresh.object.size, [])) {
    const [to, from] = [fresh, old].map((side) => offsetBy(code, side, piece.offset));
    caller.cases([
      [fold('>=', size, piece.offset + piece.size), () => memory.store(to, memory.load(from, piece), piece)],
    ]);
  }
}

/** It always moves. As under glibc, a size of 0 only frees. */
function reallocate(caller: Caller, call: Call): Value | undefined {
  const old = caller.memory.resolve(call.arg(0));
  const isSet = old.kind === 'pointer' ? TRUE : caller.memory.isNotNull(old);
  const move = (fresh: Pointer): Value => {
    if (fresh.object.size) keepContents(caller, fresh, old);
    release(caller, call, old);
    return fresh.object.size ? fresh : NULL;
  };
  return allocate(caller, call, [call.arg(1)], undefined, (fresh) =>
    caller.cases([[isSet, () => move(fresh)]], () => fresh),
  );
}

/** The real one fails if the product overflows, and here no allocation does. */
const allocateZeroed: Model = (caller, call) => {
  const { code } = caller;
  const [a, b] = [0, 1].map((i) => convert(code.integer(call.arg(i)), 'u64'));
  const [known, other] = a.kind === 'constant' ? [a, b] : [b, a];
  const [least, most] = [fold('min', a, b), fold('max', a, b)];
  const isTooLarge =
    known.kind === 'constant'
      ? fold('>', other, (2n ** 64n - 1n) / (known.value || 1n))
      : fold('&&', fold('!=', least, 0), fold('>=', most, 2n ** 32n));
  caller.cases([[isTooLarge, () => code.refuse('a calloc whose size may overflow')]]);
  return allocate(caller, call, [a, b]);
};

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

const free: Model = (caller, call) => {
  const address = caller.memory.resolve(call.arg(0));
  const isSet = address.kind === 'pointer' ? TRUE : caller.memory.isNotNull(address);
  return caller.cases([[isSet, () => release(caller, call, address)]]);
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
  ['calloc', allocateZeroed],
  ['valloc', (caller, call) => allocate(caller, call, [call.arg(0)], int(PAGE))],
  ['aligned_alloc memalign', (caller, call) => allocate(caller, call, [call.arg(1)], call.arg(0))],
  ['posix_memalign', allocateInPosix],
  ['realloc', reallocate],
  ['free', free],
  [/^_Zn[wa]m(?:St11align_val_t)?(?:RKSt9nothrow_t)?$/, operatorNew],
  [/^_Zd[la]Pv/, operatorDelete],
];
