// Declarations for the little of the host that an input may use, so that it needs no @types/node.

const ASSERTIONS = `
  export function ok(value: unknown, message?: string | Error): asserts value;
  export function fail(message?: string | Error): never;
  export function equal(actual: unknown, expected: unknown, message?: string | Error): void;
  export function notEqual(actual: unknown, expected: unknown, message?: string | Error): void;
  export function strictEqual<T>(actual: unknown, expected: T, message?: string | Error): asserts actual is T;
  export function notStrictEqual(actual: unknown, expected: unknown, message?: string | Error): void;
  export function deepEqual(actual: unknown, expected: unknown, message?: string | Error): void;
  export function deepStrictEqual<T>(actual: unknown, expected: T, message?: string | Error): asserts actual is T;`;

export const HOST_MODULES = ['node:assert', 'assert', 'node:assert/strict', 'assert/strict'];

export const HOST_DECLARATIONS = `
declare var console: Record<'log' | 'info' | 'debug' | 'warn' | 'error', (...data: unknown[]) => void> & {
  assert(condition: unknown, ...data: unknown[]): void;
};
declare module 'node:assert/strict' {
  function strict(value: unknown, message?: string | Error): asserts value;
  namespace strict { ${ASSERTIONS} }
  export = strict;
}
declare module 'node:assert' {
  import strictly = require('node:assert/strict');
  function assert(value: unknown, message?: string | Error): asserts value;
  namespace assert { ${ASSERTIONS} export import strict = strictly; }
  export = assert;
}
declare module 'assert' { import assert = require('node:assert'); export = assert; }
declare module 'assert/strict' { import strict = require('node:assert/strict'); export = strict; }
`;
