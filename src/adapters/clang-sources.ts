// The files that clang names, under the names that the user would give them.
import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { decode } from '../frontends/decode.js';
import { isSystemHeader } from '../frontends/llvm/debug-info.js';
import { InputError } from '../ir/diagnostic.js';
import type { Position } from '../ir/program.js';

const STDIN = '<stdin>';
const UTF_16_HEADER = /error: UTF-16 .* byte order mark detected in '(.*)', but/;
const FILE_IN_ERROR = /^(.+?):\d+:\d+: (?:fatal )?error: /m;

export class Sources {
  private readonly lines = new Map<string, string[]>();
  /** Headers whose text is not their bytes read as UTF-8. */
  private readonly recoded = new Set<string>();

  /** `texts` has the text of `file` to begin with, and gains each header that is named. */
  constructor(
    private readonly file: string,
    readonly texts: Map<string, string>,
    private readonly includes: readonly string[],
  ) {}

  /** From clang's name for a file and its column in bytes. Nothing in a system header. */
  locate({ file: given, line, column }: Position): Position | undefined {
    const file = this.nameOf(given);
    if (file === undefined) return undefined;
    const text = this.linesOf(file).at(line - 1) ?? '';
    const isAscii = Buffer.byteLength(text) === text.length;
    return {
      file,
      line,
      column: isAscii ? column : Buffer.from(text).toString('utf8', 0, column - 1).length + 1,
    };
  }

  nameOf(given: string): string | undefined {
    if (given === STDIN) return this.file;
    if (/^<[^/]*>$/.test(given)) return undefined;
    if (!isAbsolute(given)) return join(dirname(this.file), given);
    const folder = this.includes.find((each) => given.startsWith(resolve(each) + sep));
    if (folder !== undefined) return join(folder, relative(resolve(folder), given));
    return isSystemHeader(given) ? undefined : given;
  }

  textOf(file: string): string | undefined {
    try {
      if (!this.texts.has(file) && statSync(file).isFile()) {
        const bytes = readFileSync(file);
        const text = decode(bytes, file);
        this.texts.set(file, text);
        if (!bytes.equals(Buffer.from(text))) this.recoded.add(file);
      }
    } catch {
      // A #line directive may name any file, or none.
    }
    return this.texts.get(file);
  }

  /** The header that clang has failed in, if decoding it may help. */
  misreadHeader(stderr: string): { name: string; text: string } | undefined {
    const [, given] = UTF_16_HEADER.exec(stderr) ?? FILE_IN_ERROR.exec(stderr) ?? [];
    const name = given && this.nameOf(given);
    const text = name && this.textOf(name);
    return name && text !== undefined && this.recoded.has(name) ? { name, text } : undefined;
  }

  error(message: string, position: Position | undefined): InputError {
    return new InputError(message, position, position && this.linesOf(position.file).at(position.line - 1));
  }

  /** Clang's first error, at the nearest place in the user's files that it mentions. */
  compileError(stderr: string): InputError {
    const lines = stderr.split('\n');
    const first = lines.findIndex((line) => line.includes('error: '));
    if (first < 0)
      return new InputError(
        `clang failed on ${this.file}: ${stderr.trim().slice(0, 500) || 'it gave no reason'}`,
      );
    const positions = [...lines.slice(first), ...lines.slice(0, first).reverse()].map((line) => {
      const [, name, row, column = '1'] =
        /^(?:In file included from )?(.+?):(\d+):(?:(\d+):)?/.exec(line) ?? [];
      return name ? this.locate({ file: name, line: Number(row), column: Number(column) }) : undefined;
    });
    const [message, position] = [lines[first].replace(/^.*?error: /, ''), positions.find((each) => each)];
    return this.error(position ? message : `${this.file}: ${message}`, position);
  }

  private linesOf(file: string): string[] {
    let lines = this.lines.get(file);
    if (!lines) this.lines.set(file, (lines = this.textOf(file)?.split('\n') ?? []));
    return lines;
  }
}
