// Loads the bundled command with the bytecode that the build kept for it, which saves a third of a small check.
// Node 20 can do that only for a script, not for a module. Another version of Node ignores the bytecode.
import { createRequire } from 'node:module';
import type { Script } from 'node:vm';

export const COMMAND_FILE = 'command.js';
export const BYTECODE_FILE = 'command.bytecode';
/** What the bundle's text is wrapped in. A script has no `import` of its own. */
export const WRAPPER = ['(function (module, require, moduleUrl, importPackage) {', '})'] as const;

type Command = typeof import('./main.js');
type Wrapped = (
  module: { exports?: Command },
  require: NodeJS.Require,
  moduleUrl: string,
  importPackage: (name: string) => Promise<unknown>,
) => void;

/** `neighbour` is the URL of any file beside the bundle. */
export function loadCommand(neighbour: string): Command & { readonly script: Script } {
  // Importing Node's own modules would load every part of them.
  const require = createRequire(neighbour);
  const { existsSync, readFileSync } = require('node:fs') as typeof import('node:fs');
  const vm = require('node:vm') as typeof import('node:vm');
  const [command, bytecode] = [new URL(COMMAND_FILE, neighbour), new URL(BYTECODE_FILE, neighbour)];
  // The bundle is ASCII, which is quicker to read as such.
  const script = new vm.Script(readFileSync(command, 'latin1'), {
    filename: command.href,
    cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
  });
  const module: Parameters<Wrapped>[0] = {};
  (script.runInThisContext() as Wrapped)(module, require, command.href, (name) => import(name));
  return { ...(module.exports as Command), script };
}
