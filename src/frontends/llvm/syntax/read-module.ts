// Reads the top level of a module, and the blocks of its functions.
import type { Budget } from '../../../ir/budget.js';
import { InputError, suggestion } from '../../../ir/diagnostic.js';
import { enforceLimit } from '../../../ir/limits.js';
import type { Position } from '../../../ir/program.js';
import { InstructionReader } from './instructions.js';
import { Lexer, positionOf, textOfString, type Token } from './lexer.js';
import {
  labelsOf,
  type Alias,
  type BasicBlock,
  type FunctionDefinition,
  type GlobalVariable,
  type Instruction,
  type Module,
  type Operand,
  type Parameter,
} from './module.js';
import { OperandReader } from './operands.js';
import { POINTER, type Type } from './types.js';

const SKIPPED_LINES = /^(?:source_filename|attributes|uselistorder\w*|deplibs|\$.*|\^)$/;
/** Words that continue an instruction on a new line. */
const CONTINUATIONS = ['cleanup', 'catch', 'filter', 'to'];

/** What matters of the attributes and metadata that follow a definition or an instruction. */
interface Trailer {
  debug?: string;
  section?: string;
  alignment?: number;
  nonTemporal?: boolean;
}

function endsBlock(instruction: Instruction | undefined): boolean {
  if (!instruction) return false;
  return instruction.kind === 'ret' || instruction.kind === 'unreachable' || labelsOf(instruction).length > 0;
}

function demandDefined(
  used: ReadonlyMap<string, Position>,
  defined: ReadonlySet<string>,
  sigil: string,
): void {
  for (const [name, position] of used) {
    if (!defined.has(name))
      throw new InputError(
        `${sigil}${name} is not defined${suggestion(name, defined)}`,
        positionOf(position),
      );
  }
}

class ModuleReader {
  private readonly globals = new Map<string, FunctionDefinition | GlobalVariable | Alias>();
  private readonly metadata = new Map<string, string>();
  private bigEndian = false;
  private triple = '';
  private assembly = '';
  private readonly read: OperandReader;
  private readonly instructions: InstructionReader;
  private count = 0;

  constructor(
    private readonly lexer: Lexer,
    private readonly budget: Budget,
  ) {
    this.read = new OperandReader(lexer);
    this.instructions = new InstructionReader(lexer, this.read);
  }

  module(): Module {
    while (!this.lexer.sees('end')) this.entity();
    demandDefined(this.read.usedGlobals, new Set(this.globals.keys()), '@');
    this.checkTypes();
    const { globals, metadata, assembly, bigEndian, triple } = this;
    return { globals, metadata, typeNames: [...this.read.namedTypes.keys()], assembly, bigEndian, triple };
  }

  private entity(): void {
    const { lexer } = this;
    const { token } = lexer;
    this.tick();
    if (token.kind === 'metadata') return this.node(token.text);
    if (token.kind === 'local' || token.kind === 'global') {
      lexer.next();
      lexer.expect('=');
      if (token.kind === 'global') return this.define(token, this.variable(token));
      lexer.expect('type');
      return this.read.defineType(token);
    }
    if (lexer.at('define') || lexer.at('declare')) return this.function();
    if (lexer.accept('target')) return this.target();
    if (lexer.accept('module')) {
      lexer.expect('asm');
      return void (this.assembly += `${textOfString(lexer.take('string', 'a string'))}\n`);
    }
    if (!SKIPPED_LINES.test(token.text)) throw lexer.unexpected('a definition in LLVM IR');
    lexer.next();
    this.trailer();
  }

  private tick(): void {
    if (++this.count % 4096 === 0) this.budget.checkpoint();
  }

  private node(name: string): void {
    const { lexer } = this;
    let text = lexer.restOfLine();
    while (/[,({]\s*$/.test(text.slice(-80)) && !lexer.sees('end')) {
      const { kind, text: first } = lexer.token;
      text += `${kind === 'metadata' ? '!' : ''}${first}${kind === 'label' ? ':' : ''}${lexer.restOfLine()}`;
    }
    while (lexer.at('}') || lexer.at(')')) lexer.next();
    this.metadata.set(name, text);
  }

  private target(): void {
    const { lexer } = this;
    const what = lexer.take('word', '"triple" or "datalayout"');
    lexer.expect('=');
    const position = positionOf(lexer.token);
    const parts = lexer.take('string', 'a string').split('-');
    if (what === 'triple') this.triple = parts.join('-');
    if (what !== 'datalayout') return;
    this.bigEndian = parts.includes('E');
    if (parts.some((part) => /^p0?:(?!64)/.test(part)))
      throw new InputError('only targets with 64-bit pointers are modelled', position);
  }

  private define(name: Token, definition: FunctionDefinition | GlobalVariable | Alias): void {
    if (this.globals.has(name.text)) throw new InputError(`@${name.text} is defined twice`, positionOf(name));
    this.globals.set(name.text, definition);
  }

  /** Reads what is left of the line. */
  private trailer(stopAt = '}'): Trailer {
    const { lexer } = this;
    const found: Trailer = {};
    while ((lexer.onSameLine && !lexer.at(stopAt)) || CONTINUATIONS.some((word) => lexer.at(word))) {
      const { kind, text } = lexer.token;
      lexer.skip();
      if (kind === 'metadata' && text === 'dbg') found.debug = lexer.token.text;
      else if (kind === 'metadata' && text === 'nontemporal') found.nonTemporal = true;
      else if (kind === 'word' && text === 'section') found.section = textOfString(lexer.token.text);
      else if (kind === 'word' && text === 'align' && lexer.sees('number'))
        found.alignment = this.alignment();
    }
    return found;
  }

  private alignment(): number {
    const position = positionOf(this.lexer.token);
    const alignment = this.lexer.count();
    if (!Number.isInteger(Math.log2(alignment)))
      throw new InputError('an alignment must be a power of two', position);
    return alignment;
  }

  private variable(name: Token): GlobalVariable | Alias {
    const { lexer, read } = this;
    const words = new Set<string>();
    while (!['global', 'constant', 'alias', 'ifunc'].some((word) => words.has(word))) {
      words.add(lexer.take('word', '"global" or "constant"'));
      if (lexer.at('(')) lexer.skip();
    }
    const type = read.type();
    if (words.has('alias') || words.has('ifunc')) {
      lexer.expect(',');
      const target = read.atType ? read.typed() : read.value(POINTER);
      this.trailer();
      return {
        kind: 'alias',
        target: words.has('alias') ? target : { kind: 'unmodelled', type, what: 'an ifunc' },
      };
    }
    return {
      kind: 'variable',
      name: name.text,
      type,
      initialiser: words.has('external') || words.has('extern_weak') ? undefined : read.value(type),
      constant: words.has('constant'),
      threadLocal: words.has('thread_local'),
      position: positionOf(name),
      mayBeMissing: words.has('extern_weak'),
      ...this.trailer(),
    };
  }

  private parameters(): Parameter[] {
    const { lexer, read } = this;
    let unnamed = 0;
    const parameter = (): Parameter[] => {
      if (lexer.accept('...')) return [];
      const type = read.type();
      let byValue: Type | undefined;
      let alignment: number | undefined;
      while (!lexer.sees('local') && !lexer.at(',') && !lexer.at(')')) {
        if (lexer.accept('byval') && lexer.accept('(')) {
          byValue = read.type();
          lexer.expect(')');
        } else if (lexer.accept('align')) alignment = lexer.sees('number') ? this.alignment() : undefined;
        else lexer.skip();
      }
      const name = lexer.sees('local') ? lexer.next().text : `${unnamed}`;
      if (/^\d+$/.test(name)) unnamed = Number(name) + 1;
      return [{ name, type, byValue, alignment }];
    };
    lexer.expect('(');
    return lexer.list(')', parameter).flat();
  }

  private function(): void {
    const { lexer, read } = this;
    const hasBody = lexer.next().text === 'define';
    while (lexer.sees('metadata')) lexer.next();
    const mayBeMissing = lexer.accept('extern_weak');
    read.skipToType();
    read.type();
    const name = lexer.token;
    lexer.take('global', 'the name of a function');
    const parameters = this.parameters();
    const trailer = this.trailer('{');
    const variables = new Map<string, string>();
    const blocks = hasBody ? this.body(parameters, variables) : [];
    this.define(name, {
      kind: 'function',
      name: name.text,
      parameters,
      blocks,
      variables,
      position: positionOf(name),
      mayBeMissing,
      ...trailer,
    });
  }

  private body(parameters: readonly Parameter[], variables: Map<string, string>): BasicBlock[] {
    const { lexer, read } = this;
    const blocks: BasicBlock[] = [];
    const names = new Set<string>();
    let unnamed = 0;
    const declare = (name: string, position: Position): string => {
      if (names.has(name)) throw new InputError(`%${name} is defined twice`, positionOf(position));
      if (/^\d+$/.test(name)) unnamed = Number(name) + 1;
      names.add(name);
      return name;
    };
    for (const { name } of parameters) declare(name, lexer.token);
    read.usedLocals.clear();
    lexer.expect('{');
    do {
      const { token } = lexer;
      const label = declare(lexer.sees('label') ? lexer.next().text : `${unnamed}`, token);
      blocks.push({ label, instructions: this.block(declare, variables) });
    } while (!lexer.accept('}'));
    demandDefined(read.usedLocals, names, '%');
    const targets = new Map<string, Position>();
    for (const { instructions } of blocks) {
      const last = instructions[instructions.length - 1];
      for (const label of labelsOf(last)) targets.set(label, last.position);
    }
    demandDefined(targets, new Set(blocks.map(({ label }) => label)), 'the label %');
    return blocks;
  }

  private block(
    declare: (name: string, at: Position) => string,
    variables: Map<string, string>,
  ): Instruction[] {
    const { lexer } = this;
    const instructions: Instruction[] = [];
    const describe = ([wrapped, variable]: readonly (Operand | undefined)[]): void => {
      const value = wrapped?.kind === 'metadata' ? wrapped.value : undefined;
      if (
        value?.kind === 'local' &&
        variable?.kind === 'metadata' &&
        variable.node &&
        !variables.has(value.name)
      )
        variables.set(value.name, variable.node);
    };
    while (!endsBlock(instructions.at(-1))) {
      this.tick();
      const position = positionOf(lexer.token);
      if (lexer.sees('label') || lexer.at('}')) {
        if (instructions.at(-1)?.kind === 'unmodelled') break;
        throw new InputError('the block before this must end in a branch or a return', position);
      }
      if (lexer.accept('#')) {
        lexer.take('word', 'a debug record');
        lexer.expect('(');
        describe(lexer.list(')', () => this.read.metadata()));
        continue;
      }
      const result = lexer.sees('local') ? declare(lexer.next().text, position) : undefined;
      if (result !== undefined) lexer.expect('=');
      const operation = this.instructions.operation();
      const trailer = this.trailer();
      const callee = operation.kind === 'call' ? operation.operands[0] : undefined;
      if (callee?.kind === 'global' && callee.name.startsWith('llvm.dbg.'))
        describe(operation.operands.slice(1));
      else instructions.push(Object.assign(operation, { result, position }, trailer));
    }
    return instructions;
  }

  /** Sizes can be computed only of types that are defined and do not contain themselves. */
  private checkTypes(): void {
    const depths = new Map<Type, number>();
    for (const [name, { type, position, defined }] of this.read.namedTypes) {
      if (!defined) throw new InputError(`the type %${name} is not defined`, position);
      const depthOf = (inner: Type, above: number): number => {
        enforceLimit('levels of nesting', above + (depths.get(inner) ?? 0), position);
        const parts = inner.kind === 'struct' ? inner.fields : 'element' in inner ? [inner.element] : [];
        const depth =
          depths.get(inner) ?? parts.reduce((most, part) => Math.max(most, 1 + depthOf(part, above + 1)), 0);
        depths.set(inner, depth);
        return depth;
      };
      depthOf(type, 0);
    }
  }
}

export const readModule = (text: string, file: string, budget: Budget): Module =>
  new ModuleReader(new Lexer(text, file), budget).module();
