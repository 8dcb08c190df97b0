// Collects what one thread's instructions do, and cuts it into basic blocks.
//
// Instruction sets write the plainest form: registers at their full width, every flag, and pointer
// places. An access may have a target wider than its place, which it fills with zeros.
import { NOWHERE } from '../../ir/builder.js';
import { InputError, suggestion } from '../../ir/diagnostic.js';
import { binary, cast, constant, register, TRUE } from '../../ir/expressions.js';
import type { IntType } from '../../ir/integers.js';
import { enforceLimit } from '../../ir/limits.js';
import type {
  Access,
  Assign,
  Assume,
  Barrier,
  Constant,
  Expr,
  Fence,
  Order,
  PointerPlace,
  Position,
  Refuse,
  RegisterRef,
} from '../../ir/program.js';
import type { Tokens } from './tokens.js';

export type Step = Assign | Access | Fence | Assume | Refuse;
type Unplaced<T> = T extends Step ? Omit<T, 'position'> : never;

export interface Jump {
  readonly kind: 'jump';
  readonly condition: Expr;
  /** The number of a block; while code is being collected, of an instruction. */
  readonly target: number;
  readonly position: Position;
}

/** Without a jump that is taken, it runs on into the next. A thread's last block is empty. */
export interface Block {
  readonly label?: string;
  readonly steps: readonly Step[];
  readonly jump?: Jump;
}

interface IndirectJump {
  readonly kind: 'indirect';
  readonly address: Expr;
  readonly position: Position;
}

/** The variables that instructions may name, and room for the addresses of instructions. */
export interface AddressSpace {
  has(name: string): boolean;
  variable(name: string, position: Position): { readonly address: number };
  reserve(name: string, bytes: number, position: Position): { readonly address: number };
}

export const pointer = (type: IntType, address: Expr): PointerPlace => ({ kind: 'pointer', type, address });

export class ThreadCode {
  /** Given to each step that is added. */
  position = NOWHERE;
  private readonly steps: (Step | Jump | IndirectJump)[] = [];
  /** The first step of each instruction. */
  private readonly starts: number[] = [];
  private readonly instructions: Tokens[] = [];
  private readonly labels = new Map<string, number>();
  private readonly labelOfInstruction = new Map<number, string>();
  private readonly codeAddresses = new Map<number, Constant>();
  /** Symbolic registers that the initial state names. */
  readonly symbolic = new Set<string>();

  constructor(
    readonly thread: number,
    cells: readonly Tokens[],
    private readonly memory: AddressSpace,
    /** Words of the surrounding text, one of which an unknown mnemonic may be a slip for. */
    readonly keywords: readonly string[] = [],
  ) {
    for (const cell of cells) {
      while (cell.has('word') && cell.at(':', 1)) {
        const { text } = cell.peek();
        if (this.labels.has(text)) throw cell.error(`P${thread} has two labels named "${text}"`);
        this.labels.set(text, this.instructions.length);
        this.labelOfInstruction.set(this.instructions.length, text);
        cell.next();
        cell.next();
      }
      if (!cell.done) enforceLimit('statements', this.instructions.push(cell), cell.position);
    }
  }

  get name(): string {
    return `P${this.thread}`;
  }

  /** Reads every instruction. What was added before this runs first. */
  decodeAll(decode: (tokens: Tokens, code: ThreadCode) => void): void {
    for (const tokens of this.instructions) {
      this.position = tokens.position;
      this.starts.push(this.steps.length);
      decode(tokens, this);
      if (!tokens.done) throw tokens.expected('the end of the instruction');
    }
    this.starts.push(this.steps.length);
  }

  add(step: Unplaced<Step>): void {
    this.steps.push({ position: this.position, ...step });
  }

  assign(target: RegisterRef, value: Expr): void {
    this.steps.push({ kind: 'assign', target, value: cast(value, target.type), position: this.position });
  }

  /** A register for use within one instruction. */
  scratch(name: string, type: IntType): RegisterRef {
    return register(`${name}_${type}`, type);
  }

  /** Keeps a value while the registers in it change. */
  hold(name: string, value: Expr): Expr {
    if (value.kind === 'constant') return value;
    const target = this.scratch(name, value.type);
    this.assign(target, value);
    return target;
  }

  load(target: RegisterRef, place: PointerPlace, order: Order, exclusive = false): void {
    this.steps.push({ kind: 'load', target, place, order, exclusive, position: this.position });
  }

  store(place: PointerPlace, value: Expr, order: Order): void {
    this.steps.push({ kind: 'store', place, value: cast(value, place.type), order, position: this.position });
  }

  fence(barrier: Barrier): void {
    this.steps.push({ kind: 'fence', barrier, position: this.position });
  }

  hasVariable(name: string): boolean {
    return this.memory.has(name);
  }

  addressOfVariable(name: string): Expr {
    return constant('u64', this.memory.variable(name, this.position).address);
  }

  get nextInstruction(): number {
    return this.starts.length;
  }

  hasLabel(name: string): boolean {
    return this.labels.has(name);
  }

  instructionAt(label: string, position: Position): number {
    const instruction = this.labels.get(label);
    if (instruction !== undefined) return instruction;
    throw new InputError(
      `${this.name} has no label "${label}"${suggestion(label, this.labels.keys())}`,
      position,
    );
  }

  readLabel(tokens: Tokens): number {
    const { position } = tokens;
    return this.instructionAt(tokens.word('a label').text, position);
  }

  /** Counted from the instruction that is being read. */
  instructionAfter(count: number): number {
    const target = this.nextInstruction - 1 + count;
    if (Number.isInteger(target) && target >= 0 && target <= this.instructions.length) return target;
    throw new InputError(`${this.name} has no instruction at this distance`, this.position);
  }

  addressOfInstruction(instruction: number): Constant {
    let address = this.codeAddresses.get(instruction);
    if (!address) {
      const name = `${this.thread}:${this.labelOfInstruction.get(instruction) ?? `instruction${instruction}`}`;
      address = constant('u64', this.memory.reserve(name, 0, this.position).address);
      this.codeAddresses.set(instruction, address);
    }
    return address;
  }

  jump(target: number, condition: Expr = TRUE): void {
    this.steps.push({ kind: 'jump', condition, target, position: this.position });
  }

  jumpIndirectly(address: Expr): void {
    this.steps.push({ kind: 'indirect', address, position: this.position });
  }

  /** A return with no call before it, whose address is still 0, ends the thread. */
  returnTo(address: Expr): void {
    this.jump(this.instructions.length, binary('==', address, 0));
    this.jumpIndirectly(address);
  }

  /** Ends an instruction that is modelled only where `condition` holds. */
  refuseUnless(condition: Expr, reason: string): void {
    this.jump(this.nextInstruction, condition);
    this.add({ kind: 'refuse', reason });
  }

  blocks(): Block[] {
    const targets = new Set(this.codeAddresses.keys());
    for (const step of this.steps) if (step.kind === 'jump') targets.add(step.target);
    const blocks: { label?: string; steps: Step[]; jump?: Jump }[] = [{ steps: [] }];
    const blockOf = new Map<number, number>();
    const end = (jump: Jump): void => {
      blocks[blocks.length - 1].jump = jump;
      blocks.push({ steps: [] });
    };
    for (let i = 0, instruction = 0; i <= this.steps.length; i++) {
      for (; this.starts[instruction] === i; instruction++) {
        if (!targets.has(instruction)) continue;
        const label = this.labelOfInstruction.get(instruction);
        blockOf.set(instruction, blocks.push({ label, steps: [] }) - 1);
      }
      const step = this.steps.at(i);
      if (step?.kind === 'jump') end(step);
      else if (step?.kind === 'indirect') {
        const { address, position } = step;
        enforceLimit('statements', blocks.length + this.codeAddresses.size, position);
        for (const [target, known] of this.codeAddresses)
          end({ kind: 'jump', condition: binary('==', address, known), target, position });
        const reason = 'this jumps to an address that is no label or return point of its own thread';
        blocks[blocks.length - 1].steps.push({ kind: 'refuse', reason, position });
        blocks.push({ steps: [] });
      } else if (step) blocks[blocks.length - 1].steps.push(step);
    }
    for (const block of blocks)
      block.jump &&= { ...block.jump, target: blockOf.get(block.jump.target) ?? blocks.length };
    return [...blocks, { steps: [] }];
  }
}

/** Whether a block may run on into the next. */
export function runsOn({ steps, jump }: Block): boolean {
  return jump ? jump.condition.kind !== 'constant' : steps.at(-1)?.kind !== 'refuse';
}
