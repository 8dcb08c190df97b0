import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, it } from 'vitest';

/** The full path of a program on PATH. */
export const findTool = (tool: string) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, tool))
    .find((path) => existsSync(path));

/**
 * A `describe` for tests that run outside programs: `needs('spin', 'gcc')('name', () => { ... })`.
 * Where one is missing the tests are skipped with a message, and in CI they fail.
 */
export const needs =
  (...tools: string[]) =>
  (name: string, tests: () => void) => {
    const missing = tools.filter((tool) => !findTool(tool)).join(', ');
    if (!missing) return describe(name, tests);
    const message = `${name}: needs ${missing}, which is not on PATH`;
    return it(name, (context) => {
      if (process.env.CI) throw new Error(message);
      console.warn(`skipped ${message}`);
      context.skip(message);
    });
  };
