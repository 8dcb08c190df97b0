// TypeScript to IR. The input is partially evaluated, never run: objects, closures and calls are
// resolved here, and what depends on shared memory is left as code. See docs/typescript.md.
import { Budget } from '../../ir/budget.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Parsed } from '../../ir/source.js';
import { validate } from '../../ir/validate.js';
import { assemble } from './assembly.js';
import { Machine } from './machine.js';
import { Sources, type ReadFile } from './project.js';
import { executeProgram } from './statements.js';

export interface TypeScriptOptions {
  /** The text of an imported file, or `undefined` if there is none at that path. */
  readonly readFile: ReadFile;
  readonly budget?: Budget;
}

function translate(
  text: string,
  file: string,
  { readFile, budget = new Budget() }: TypeScriptOptions,
): Parsed {
  const m = new Machine(new Sources(file, text, readFile), budget);
  if (m.reaches(() => executeProgram(m)) && !m.fork) {
    const message = 'there is nothing to check: the program never calls threads() from fencepost/runtime';
    throw new InputError(message, { file, line: 1, column: 1 });
  }
  const program = assemble(m);
  validate(program);
  return { program, sources: m.sources.texts };
}

export function parseTypeScript(text: string, file: string, options: TypeScriptOptions): Parsed {
  try {
    return translate(text, file, options);
  } catch (error) {
    // The compiler recurses without limit, so nesting cannot be measured before it has run.
    if (!(error instanceof RangeError) || !error.message.includes('call stack')) throw error;
    throw new InputError('the program, or its calls once inlined, nest too deeply', {
      file,
      line: 1,
      column: 1,
    });
  }
}
