// The functions on strings. They are loops, so they are written in LLVM IR and evaluated like any other.
import { Budget } from '../../../ir/budget.js';
import { constant } from '../../../ir/expressions.js';
import type { Expr } from '../../../ir/program.js';
import { fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { advance } from '../state/pointers.js';
import type { Value } from '../state/values.js';
import type { Module } from '../syntax/module.js';
import { readModule } from '../syntax/read-module.js';
import { allocateFor } from './heap.js';
import { LIBRARY_FILE, type Models } from './model.js';

const SOURCE = `
define i64 @length(ptr %text, i64 %most) {
entry:
  br label %head
head:
  %i = phi i64 [0, %entry], [%next, %body]
  %full = icmp eq i64 %i, %most
  br i1 %full, label %done, label %body
body:
  %at = getelementptr i8, ptr %text, i64 %i
  %byte = load i8, ptr %at
  %next = add i64 %i, 1
  %ended = icmp eq i8 %byte, 0
  br i1 %ended, label %done, label %head
done:
  ret i64 %i
}

define i32 @compare(ptr %left, ptr %right, i64 %most) {
entry:
  br label %head
head:
  %i = phi i64 [0, %entry], [%next, %same]
  %full = icmp eq i64 %i, %most
  br i1 %full, label %equal, label %body
body:
  %p = getelementptr i8, ptr %left, i64 %i
  %q = getelementptr i8, ptr %right, i64 %i
  %a = load i8, ptr %p
  %b = load i8, ptr %q
  %next = add i64 %i, 1
  %a.ended = icmp eq i8 %a, 0
  br i1 %a.ended, label %done, label %other
other:
  %b.ended = icmp eq i8 %b, 0
  br i1 %b.ended, label %done, label %same
same:
  %differ = icmp ne i8 %a, %b
  br i1 %differ, label %done, label %head
done:
  %x = zext i8 %a to i32
  %y = zext i8 %b to i32
  %difference = sub i32 %x, %y
  ret i32 %difference
equal:
  ret i32 0
}

define i64 @copy(ptr %to, ptr %from) {
entry:
  br label %head
head:
  %i = phi i64 [0, %entry], [%next, %head]
  %p = getelementptr i8, ptr %to, i64 %i
  %q = getelementptr i8, ptr %from, i64 %i
  %byte = load i8, ptr %q
  store i8 %byte, ptr %p
  %next = add i64 %i, 1
  %ended = icmp eq i8 %byte, 0
  br i1 %ended, label %done, label %head
done:
  ret i64 %next
}

define i64 @pad(ptr %to, ptr %from, i64 %size) {
entry:
  br label %head
head:
  %i = phi i64 [0, %entry], [%next, %write]
  %taken = phi i64 [0, %entry], [%count, %write]
  %last = phi i8 [1, %entry], [%byte, %write]
  %full = icmp eq i64 %i, %size
  br i1 %full, label %done, label %body
body:
  %ended = icmp eq i8 %last, 0
  br i1 %ended, label %write, label %read
read:
  %q = getelementptr i8, ptr %from, i64 %i
  %own = load i8, ptr %q
  %more = add i64 %i, 1
  br label %write
write:
  %byte = phi i8 [0, %body], [%own, %read]
  %count = phi i64 [%taken, %body], [%more, %read]
  %p = getelementptr i8, ptr %to, i64 %i
  store i8 %byte, ptr %p
  %next = add i64 %i, 1
  br label %head
done:
  ret i64 %taken
}`;

const NO_LIMIT = constant('i64', -1);
let library: Module | undefined;

function run(caller: Caller, name: string, ...args: Value[]): Value {
  library ??= readModule(SOURCE, LIBRARY_FILE, new Budget());
  const definition = library.globals.get(name);
  const result = definition?.kind === 'function' ? caller.runBody(definition, args) : undefined;
  if (!result) throw new Error(`${name} has no result`);
  return result;
}

export const lengthOf = (caller: Caller, text: Value, most: Value = NO_LIMIT): Expr =>
  caller.code.integer(run(caller, 'length', text, most));

const endOf = (caller: Caller, text: Value): Value => advance(caller.code, text, lengthOf(caller, text), 1);

/** `@copy` and `@pad` give how many bytes they have read. With a `size`, that many are written. */
function copyText(caller: Caller, name: string, to: Value, from: Value, size?: Value): Value {
  const { code, memory } = caller;
  const read = code.integer(size ? run(caller, 'pad', to, from, size) : run(caller, 'copy', to, from));
  const written = size ? code.integer(size) : read;
  code.assert(memory.areApart(to, written, from, read), `${name} between areas that overlap`);
  return to;
}

export const STRINGS: Models = [
  ['strlen strnlen', (caller, call) => lengthOf(caller, call.arg(0), call.args.at(1))],
  [
    'strcmp strncmp',
    (caller, call) => run(caller, 'compare', call.arg(0), call.arg(1), call.args.at(2) ?? NO_LIMIT),
  ],
  ['strcpy', (caller, { name, arg }) => copyText(caller, name, arg(0), arg(1))],
  ['strncpy', (caller, { name, arg }) => copyText(caller, name, arg(0), arg(1), arg(2))],
  [
    'strcat',
    (caller, call) => {
      copyText(caller, call.name, endOf(caller, call.arg(0)), call.arg(1));
      return call.arg(0);
    },
  ],
  [
    'strdup',
    (caller, call) => {
      const length = lengthOf(caller, call.arg(0));
      const copy = allocateFor(caller, call, fold('+', length, 1));
      run(caller, 'copy', copy, call.arg(0));
      return copy;
    },
  ],
];
