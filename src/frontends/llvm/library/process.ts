// How a program starts and ends, and the output that is ignored.
import { constant } from '../../../ir/expressions.js';
import { LIMITS } from '../../../ir/limits.js';
import type { Expr } from '../../../ir/program.js';
import type { Storage } from '../state/allocator.js';
import { choice } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { isNull, type Value } from '../state/values.js';
import type { Operand } from '../syntax/module.js';
import { runExitHandlers } from './handlers.js';
import {
  ADDRESS,
  callVoid,
  constantOf,
  ERRNO,
  int,
  NULL,
  succeeds,
  WORD,
  type Model,
  type Models,
} from './model.js';

const VARIABLE_ARGUMENTS = 'reading variable arguments';
const ERROR_TEXT: Storage = { name: 'strerror', cellSize: 1, cells: 1 };
const ARGV: Storage = { name: 'argv', cellSize: 8, cells: 2 };
const PROGRAM_NAME: Storage = { name: 'argv[0]', cellSize: 1, cells: 1 };

/** The functions of `llvm.global_ctors` or `llvm.global_dtors`, by priority. */
function listed({ module, operands }: Caller, name: string): Value[] {
  const list = module.globals.get(name);
  const entries =
    list?.kind === 'variable' && list.initialiser?.kind === 'aggregate' ? list.initialiser.elements : [];
  const priorityOf = ([priority]: readonly Operand[]): number =>
    priority.kind === 'int' ? Number(priority.value) : 0;
  return entries
    .flatMap((entry) => (entry.kind === 'aggregate' && entry.elements.length > 1 ? [entry.elements] : []))
    .sort((a, b) => priorityOf(a) - priorityOf(b))
    .map(([, routine]) => operands.value(routine));
}

function exit(caller: Caller): void {
  runExitHandlers(caller);
  for (const destructor of listed(caller, 'llvm.global_dtors').reverse()) callVoid(caller, destructor);
}

/** `main` is given no arguments, and an empty name for the program. */
export function runProgram(caller: Caller, parameters: number): undefined {
  for (const constructor of listed(caller, 'llvm.global_ctors')) callVoid(caller, constructor);
  if (parameters > 1)
    caller.memory.store(caller.allocator.storage(ARGV), caller.allocator.storage(PROGRAM_NAME), ADDRESS);
  callVoid(caller, caller.globals.address('main'), [
    constant('i32', 1),
    caller.allocator.storage(ARGV),
    caller.allocator.storage(ARGV, 1),
  ]);
  exit(caller);
}

const FUTEX_CALLS = new Map([
  ['x86_64', 202],
  ['aarch64', 98],
  ['riscv64', 98],
  ['powerpc64', 221],
  ['powerpc64le', 221],
]);
const [FUTEX_WAITS, FUTEX_WAKES, FUTEX_FLAGS] = [[0, 9], [1, 10], 0x180];
const [EINTR, EAGAIN, ETIMEDOUT] = [4, 11, 110];

/** A wait on a futex may end at any time, for any reason, and orders nothing. So a wake need do nothing. */
const systemCall: Model = (caller, { arg }) => {
  const { module, code, memory } = caller;
  const isFutex =
    constantOf(caller, arg(0), 'a system call') === FUTEX_CALLS.get(module.triple.split('-')[0]);
  const operation = isFutex ? constantOf(caller, arg(2), 'a futex operation') & ~FUTEX_FLAGS : -1;
  if (FUTEX_WAKES.includes(operation)) return code.choose('u8', 'woken', BigInt(LIMITS.threads));
  if (!FUTEX_WAITS.includes(operation)) return code.refuse('this system call');
  const either = (a: Expr, b: Expr): Expr => choice(code.choose('bool', 'futex'), a, b);
  const cause = either(int(EINTR), int(EAGAIN));
  memory.store(caller.allocator.storage(ERRNO), isNull(arg(4)) ? cause : either(cause, int(ETIMEDOUT)), WORD);
  return either(constant('i64', -1), NULL);
};

/** A list of variable arguments can be handed to `vprintf`, but not read. */
const startArguments = succeeds(({ code }, { arg }) => {
  const list = arg(0);
  if (list.kind !== 'pointer') return code.refuse(VARIABLE_ARGUMENTS);
  list.object.unusable = VARIABLE_ARGUMENTS;
});

const errorText: Model = (caller) => {
  const text = caller.allocator.storage(ERROR_TEXT);
  text.object.unusable = 'reading the text of an error';
  return text;
};

export const PROCESS: Models = [
  // The other threads carry on, since whatever they do next they could have done before the exit.
  ['_exit _Exit', ({ code }) => code.halt()],
  [
    'exit',
    (caller) => {
      exit(caller);
      return caller.code.halt();
    },
  ],
  ['syscall', systemCall],
  ['__errno_location __error', (caller) => caller.allocator.storage(ERRNO)],
  // What these return is left open.
  [/^(?:(?:__)?v?[fd]?printf(?:_chk)?|f?puts|f?putc|putchar|fwrite|perror)$/, () => undefined],
  [/^(?:fflush|setv?buf|f(?:un)?lockfile)$|^llvm\.va_end/, () => NULL],
  [/^llvm\.va_(?:start|copy)/, startArguments],
  ['strerror', errorText],
];
