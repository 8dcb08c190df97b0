// LLVM IR to a program. docs/c.md describes what is modelled and how.
import { Budget } from '../../ir/budget.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Position, Program } from '../../ir/program.js';
import type { Parsed } from '../../ir/source.js';
import { assemble } from './assemble/assemble.js';
import { DebugInfo, isSystemHeader, type Locate, type TextOf } from './debug-info.js';
import { usersAssertions } from './evaluate/assertions.js';
import { ThreadEvaluator } from './evaluate/thread-evaluator.js';
import { runProgram } from './library/process.js';
import { Facts } from './state/facts.js';
import type { Block } from './state/flow.js';
import { World, type Settings } from './state/world.js';
import type { Module } from './syntax/module.js';
import { readModule } from './syntax/read-module.js';

export interface LlvmOptions {
  readonly budget?: Budget;
  /** Iterations of a loop that allocates or creates threads, where no constant counts them. */
  readonly unroll?: number;
  /** Default: true. */
  readonly shortcuts?: boolean;
  /** The source that the module was compiled from, where that is known. */
  readonly textOf?: TextOf;
}

type Translated = Omit<Parsed, 'sources'>;

const DEFAULT_UNROLL = 2;

function runPass(settings: Settings, facts: Facts, position: Position): Program | undefined {
  const world = new World(settings, facts);
  world.threads.push({
    id: 0,
    routine: 'main',
    name: 'main',
    position,
    root: 0,
    memory: new Map(),
    run: runProgram,
  });
  const entries: Block[] = [];
  facts.stale = false;
  try {
    // The list grows as threads create threads.
    for (const thread of world.threads) {
      const twins = world.threads.filter(({ routine }) => routine === thread.routine);
      if (twins.length > 1) thread.name += `#${twins.indexOf(thread) + 1}`;
      entries.push(new ThreadEvaluator(world, thread).run());
    }
    return assemble(world, entries);
  } catch (error) {
    if (error instanceof InputError && facts.stale) return undefined;
    // Calls and loops are each limited in depth, but their product is not.
    if (error instanceof RangeError && error.message.includes('call stack'))
      throw new InputError('calls and loops are nested too deeply', position);
    throw error;
  }
}

/** `file` names the module's text. */
export function translateModule(
  module: Module,
  file: string,
  locate: Locate,
  { budget = new Budget(), unroll = DEFAULT_UNROLL, shortcuts = true, textOf }: LlvmOptions,
): Translated {
  const main = module.globals.get('main');
  if (main?.kind !== 'function' || !main.blocks.length)
    throw new InputError('there is no function main to start from', { file, line: 1, column: 1 });
  const debug = new DebugInfo(module.metadata, locate, textOf);
  const facts = new Facts(shortcuts);
  // Its constructor may be run on an unknown pointer, where the store of the kind would go unnoticed.
  if (module.typeNames.some((name) => name.includes('__recursive_mutex_base')))
    facts.features.add('mutex kinds');
  for (;;) {
    budget.checkpoint();
    const program = runPass(
      { module, debug, budget, unroll },
      facts,
      debug.position(main.debug) ?? main.position,
    );
    if (program) return { program, ...usersAssertions(module, debug) };
  }
}

/** `file` names the text, and `locate` the places that its debug information gives. */
export function translateLlvm(text: string, file: string, locate: Locate, options: LlvmOptions): Translated {
  return translateModule(readModule(text, file, options.budget ?? new Budget()), file, locate, options);
}

/** With debug information, positions name the source files, whose text is not in `sources`. */
export function parseLlvm(text: string, file: string, options: LlvmOptions = {}): Parsed {
  const translated = translateLlvm(
    text,
    file,
    (position) => (isSystemHeader(position.file) ? undefined : position),
    options,
  );
  return { ...translated, sources: new Map([[file, text]]) };
}
