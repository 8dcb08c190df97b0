// Output through stdio. What is written is lost, and what a call returns is left open, but it reads its
// arguments and respects the lock of its stream.
import type { Storage } from '../state/allocator.js';
import { convert, fold, negate } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import type { MemoryObject } from '../state/objects.js';
import { advance, offsetBy } from '../state/pointers.js';
import { isNull, type Pointer, type Value } from '../state/values.js';
import {
  declares,
  ifNotNull,
  int,
  NULL,
  returnsZero,
  succeeds,
  WORD,
  type Call,
  type Model,
  type Models,
} from './model.js';
import { lengthOf } from './strings.js';
import { Mutex, RECURSIVE } from './sync/mutexes.js';

const BYTE = { size: 1 };
const VARIABLE_ARGUMENTS = 'reading variable arguments';
const ERROR_TEXT: Storage = { name: 'strerror', cellSize: 1, cells: 1 };

/** A `FILE` is only its lock. */
const FILES = new Map(
  ['stdin', 'stdout', 'stderr'].map((name): [string, Storage] => [
    name,
    { name: `${name}.lock`, cellSize: 4, cells: 4 },
  ]),
);

/** What the variable of this name points to, if it is a standard stream. */
export function standardStream({ allocator }: Caller, name: string): Pointer | undefined {
  const file = FILES.get(name.replace(/^__(\w+)p$/, '$1'));
  return file && allocator.storage(file);
}

/** A text is measured and then copied, and no branch waits for the copy. The first byte stands for that. */
export function readText(caller: Caller, address: Value, most?: Value): void {
  const { memory } = caller;
  const text = memory.resolve(address);
  if (most && isNull(most)) return;
  if (text.kind === 'pointer' && text.object.site === ERROR_TEXT) return;
  caller.cases([[negate(memory.isInConstant(text)), () => void lengthOf(caller, text, most)]]);
  ifNotNull(caller, most ?? int(1), () => void memory.load(text, BYTE));
}

/** Of a length that is not a constant, the two ends show whether it is in bounds and alive. */
export function readBytes(caller: Caller, address: Value, length: Value): void {
  const { code, memory } = caller;
  if (length.kind !== 'constant') {
    return void ifNotNull(caller, length, () => {
      memory.load(address, BYTE);
      const lastOf = code.integer(length);
      memory.load(advance(code, address, fold('-', lastOf, 1), 1), { ...BYTE, lastOf });
    });
  }
  const start = memory.resolve(address);
  for (const piece of caller.splitBytes([start], Number(length.value), []))
    memory.load(offsetBy(code, start, piece.offset), piece);
}

/** The position, the width, the precision, the size and the conversion. */
const DIRECTIVE = /%(\d+\$)?[-+ #0'I]*(\*|\d+)?(?:\.(\*|\d*))?([hlqLjzZt]*)([^])/g;

function readFormat(caller: Caller, address: Value, values: readonly Value[]): void {
  const { code, memory } = caller;
  const format = memory.text(address);
  readText(caller, address);
  if (format === undefined) {
    if (
      values.some((value) => value.kind === 'pointer' || (value.kind !== 'aggregate' && value.type === 'u64'))
    )
      code.refuse('printing what may be a pointer with a format that is not a constant');
    return;
  }
  let used = 0;
  const next = (): Value => values.at(used++) ?? code.fail('a format has too few arguments');
  for (const [directive, position, width, precision, size, conversion] of format.matchAll(
    DIRECTIVE,
  ) as Iterable<(string | undefined)[]>) {
    if (position || conversion === 'n' || conversion === 'S' || (conversion === 's' && size))
      code.refuse(`the format ${directive}`);
    if (width === '*') next();
    const most = precision === '*' ? next() : precision === undefined ? undefined : int(Number(precision));
    // A negative precision is none, as it is once extended.
    if (conversion === 's')
      readText(caller, next(), most && convert(convert(code.integer(most), 'i32'), 'i64'));
    else if (conversion !== '%' && conversion !== 'm') next();
  }
}

/** A `va_list` can be handed to `vprintf`, but not read. */
const lists = new WeakMap<MemoryObject, readonly Value[]>();

const valuesIn = ({ code }: Caller, list: Value): readonly Value[] =>
  (list.kind === 'pointer' ? lists.get(list.object) : undefined) ?? code.refuse(VARIABLE_ARGUMENTS);

const startArguments = succeeds((caller, { name, arg }) => {
  const [list, frame] = [arg(0), caller.frames.at(-1)];
  if (list.kind !== 'pointer' || !frame) return caller.code.refuse(VARIABLE_ARGUMENTS);
  lists.set(
    list.object,
    name.includes('copy') ? valuesIn(caller, arg(1)) : frame.args.slice(frame.definition.parameters.length),
  );
  list.object.unusable = VARIABLE_ARGUMENTS;
});

const lockOf = (caller: Caller, stream: Value): Mutex => new Mutex(caller, stream, int(RECURSIVE));

function checkStream({ memory }: Caller, stream: Value): void {
  const isStandard =
    stream.kind === 'pointer' && [...FILES.values()].some((file) => file === stream.object.site);
  if (!isStandard) memory.load(stream, WORD);
}

/**
 * The model of a function that writes to the stream at `at` among its arguments, or of that name. The lock
 * is an implementation's own affair, and gives no order, unless the program takes it too.
 */
const writes =
  (at: number | string, read: (caller: Caller, call: Call) => unknown = () => undefined): Model =>
  (caller, call) => {
    const stream = typeof at === 'number' ? call.arg(at) : (standardStream(caller, at) ?? NULL);
    const isLocked = declares(caller, 'flockfile', 'ftrylockfile') && !call.name.endsWith('_unlocked');
    checkStream(caller, stream);
    if (isLocked) lockOf(caller, stream).lock(call);
    read(caller, call);
    if (isLocked) lockOf(caller, stream).unlock(call);
    return undefined;
  };

const print: Model = (caller, call) => {
  const [, isChecked, takesList, target] = /^(__)?(v?)([fd]?)/.exec(call.name) ?? [];
  const formatAt = Number(!!target) + Number(!!isChecked);
  const read = (): undefined =>
    void readFormat(
      caller,
      call.arg(formatAt),
      takesList ? valuesIn(caller, call.arg(formatAt + 1)) : call.args.slice(formatAt + 1),
    );
  return target === 'd' ? read() : writes(target ? 0 : 'stdout', read)(caller, call);
};

const readsText = (caller: Caller, { arg }: Call): void => readText(caller, arg(0));

const setBuffer = succeeds((caller, { arg }) => {
  checkStream(caller, arg(0));
  ifNotNull(caller, arg(1), () => caller.code.refuse("giving a stream a buffer of the program's own"));
});

const errorText: Model = (caller) => {
  const text = caller.allocator.storage(ERROR_TEXT);
  text.object.unusable = 'reading the text of an error';
  return text;
};

export const OUTPUT: Models = [
  [/^(?:v?[fd]?printf|__v?[fd]?printf_chk)$/, print],
  ['puts', writes('stdout', readsText)],
  ['fputs fputs_unlocked', writes(1, readsText)],
  ['putchar putchar_unlocked', writes('stdout')],
  [/^f?putc(?:_unlocked)?$/, writes(1)],
  [
    'fwrite fwrite_unlocked',
    writes(3, (caller, { arg }) =>
      readBytes(caller, arg(0), fold('*', caller.code.integer(arg(1)), caller.code.integer(arg(2)))),
    ),
  ],
  [
    'perror',
    writes('stderr', (caller, call) => ifNotNull(caller, call.arg(0), () => readsText(caller, call))),
  ],
  ['fflush', succeeds((caller, call) => ifNotNull(caller, call.arg(0), () => writes(0)(caller, call)))],
  ['setbuf setvbuf', setBuffer],
  ['flockfile ftrylockfile', (caller, call) => lockOf(caller, call.arg(0)).lock(call)],
  ['funlockfile', (caller, call) => lockOf(caller, call.arg(0)).unlock(call)],
  [/^llvm\.va_(?:start|copy)/, startArguments],
  [/^llvm\.va_end/, returnsZero],
  ['strerror', errorText],
];
