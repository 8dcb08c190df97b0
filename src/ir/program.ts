// The one intermediate representation. Front ends produce it, transforms map it to itself, and
// engines and emitters consume it. docs/language.md gives its text and meaning.
//
// Names are arbitrary text: whoever writes one into another language must escape it.
import type { IntType, Range } from './integers.js';

/** Lines and columns count from 1. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

// Expressions read registers only. Their dependencies are syntactic: `r ^ r` depends on `r`.

export interface Constant {
  readonly kind: 'constant';
  readonly type: IntType;
  readonly value: bigint;
}

/** A register, or with `index` (of any type) an element of a register array. */
export interface RegisterRef {
  readonly kind: 'register';
  readonly type: IntType;
  readonly name: string;
  readonly index?: Expr;
}

/** `!` takes a bool; the others take any other type. */
export type UnaryOperator = '-' | '~' | '!';
/** A shift by a negative amount, or by the width or more, shifts every bit out. */
export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^' | '<<' | '>>' | 'min' | 'max';
export type ComparisonOperator = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type LogicalOperator = '&&' | '||';
/** Both operands have one type, which gives the signedness. Bools take only `==`, `!=`, `&&` and `||`. */
export type BinaryOperator = ArithmeticOperator | ComparisonOperator | LogicalOperator;

export interface Unary {
  readonly kind: 'unary';
  readonly type: IntType;
  readonly operator: UnaryOperator;
  readonly operand: Expr;
}

export interface Binary {
  readonly kind: 'binary';
  readonly type: IntType;
  readonly operator: BinaryOperator;
  readonly left: Expr;
  readonly right: Expr;
}

/** Extends by the operand's signedness, or truncates. Never to bool: compare with zero for that. */
export interface Cast {
  readonly kind: 'cast';
  readonly type: IntType;
  readonly operand: Expr;
}

/** Depends on the chosen operand, and on the condition as Arm's CSEL does: by a pick dependency. */
export interface Select {
  readonly kind: 'select';
  readonly type: IntType;
  readonly condition: Expr;
  readonly ifTrue: Expr;
  readonly ifFalse: Expr;
}

export type Expr = Constant | RegisterRef | Unary | Binary | Cast | Select;

/** A shared variable, or with `index` an element of a shared array. `type` is the declared one. */
export interface VariablePlace {
  readonly kind: 'variable';
  readonly type: IntType;
  readonly name: string;
  readonly index?: Expr;
}

/**
 * The cell at a u64 byte address. Its width must be that of `type`, whatever its signedness: any
 * other access that overlaps a variable is refused as mixed-size, and one outside them all fails.
 */
export interface PointerPlace {
  readonly kind: 'pointer';
  readonly type: IntType;
  readonly address: Expr;
}

export type Place = VariablePlace | PointerPlace;

/** C11's orders, which each model lowers to its own instructions. */
export const PORTABLE_ORDERS = ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'] as const;
/** AArch64's own forms: LDR/STR, LDAR, LDAPR and STLR, and the same suffixes on exclusives and LSE. */
export const ARM_ORDERS = [
  'arm_plain',
  'arm_acquire',
  'arm_acquire_pc',
  'arm_release',
  'arm_acq_rel',
] as const;
/**
 * RISC-V's annotations: none, `.aq`, `.rl` and `.aqrl`. On an AMO, LR or SC a release stays ahead of a later
 * acquire. On an ordinary load or store only the last two do that.
 */
export const RISCV_ORDERS = [
  'riscv_plain',
  'riscv_acquire',
  'riscv_release',
  'riscv_acq_rel',
  'riscv_acquire_sc',
  'riscv_release_sc',
] as const;
export type PortableOrder = (typeof PORTABLE_ORDERS)[number];
export type ArmOrder = (typeof ARM_ORDERS)[number];

export const X86_BARRIERS = ['mfence', 'sfence', 'lfence'] as const;
export const ARM_BARRIERS = ['dmb_sy', 'dmb_ld', 'dmb_st', 'dsb_sy', 'dsb_ld', 'dsb_st', 'isb'] as const;
export const POWER_BARRIERS = ['sync', 'lwsync', 'isync', 'eieio'] as const;
/** `fence_r_rw` is `fence r,rw`: it keeps earlier reads ahead of later reads and writes. */
export const RISCV_BARRIERS = [
  'fence_r_r',
  'fence_r_w',
  'fence_r_rw',
  'fence_w_r',
  'fence_w_w',
  'fence_w_rw',
  'fence_rw_r',
  'fence_rw_w',
  'fence_rw_rw',
  'fence_tso',
  'fence_i',
] as const;

/** Every barrier and order that is not portable belongs to one of these. */
export const ARCHITECTURES = {
  x86: { barriers: X86_BARRIERS, orders: [] },
  Arm: { barriers: ARM_BARRIERS, orders: ARM_ORDERS },
  POWER: { barriers: POWER_BARRIERS, orders: [] },
  'RISC-V': { barriers: RISCV_BARRIERS, orders: RISCV_ORDERS },
} as const;
export type Architecture = keyof typeof ARCHITECTURES;
export type BarrierOf<A extends Architecture> = (typeof ARCHITECTURES)[A]['barriers'][number];
export type OrderOf<A extends Architecture> = (typeof ARCHITECTURES)[A]['orders'][number];

export type ArmBarrier = BarrierOf<'Arm'>;
export type RiscvBarrier = BarrierOf<'RISC-V'>;
export type RiscvOrder = OrderOf<'RISC-V'>;
export type Barrier = PortableOrder | BarrierOf<Architecture>;
/** A `plain` load or store is not atomic, so under C11 it can race. To hardware it is relaxed. */
export type Order = 'plain' | PortableOrder | OrderOf<Architecture>;
export const BARRIERS: readonly Barrier[] = [
  ...PORTABLE_ORDERS,
  ...Object.values(ARCHITECTURES).flatMap(({ barriers }) => barriers),
];

export const RMW_OPERATIONS = ['swap', 'add', 'sub', 'and', 'or', 'xor', 'nand', 'min', 'max'] as const;
export type RmwOperation = (typeof RMW_OPERATIONS)[number];

/** A limit that may have cut runs short, such as `contexts`, `unroll` or `buffer`. */
export interface Bound {
  readonly name: string;
  readonly limit: number;
}

interface Located {
  readonly position: Position;
}

export interface Assign extends Located {
  readonly kind: 'assign';
  readonly target: RegisterRef;
  readonly value: Expr;
}

/** Any value in the ranges, which are ascending, disjoint and not empty. */
export interface Choose extends Located {
  readonly kind: 'choose';
  readonly target: RegisterRef;
  readonly ranges: readonly Range[];
}

// An access evaluates all of its operands before it writes a target, and its targets are never
// elements of register arrays.

export interface Load extends Located {
  readonly kind: 'load';
  readonly target: RegisterRef;
  readonly place: Place;
  readonly order: Order;
  /** Also takes the thread's one reservation (LDXR, lwarx, LR). */
  readonly exclusive: boolean;
}

export interface Store extends Located {
  readonly kind: 'store';
  readonly place: Place;
  readonly value: Expr;
  readonly order: Order;
}

/** STXR, stwcx. or SC. It may always fail, and either outcome clears the reservation. */
export interface StoreExclusive extends Located {
  readonly kind: 'store-exclusive';
  readonly succeeded: RegisterRef;
  readonly place: Place;
  readonly value: Expr;
  readonly order: Order;
}

/** `target` takes the old value. With an Arm order and no target it is an ST or zero-register form. */
export interface Rmw extends Located {
  readonly kind: 'rmw';
  readonly target?: RegisterRef;
  readonly operation: RmwOperation;
  readonly place: Place;
  readonly operand: Expr;
  readonly order: Order;
}

/** `target` takes the old value. A weak one may fail spuriously where it is lowered to exclusives. */
export interface Cas extends Located {
  readonly kind: 'cas';
  readonly target?: RegisterRef;
  readonly succeeded?: RegisterRef;
  readonly place: Place;
  readonly expected: Expr;
  readonly desired: Expr;
  readonly order: Order;
  /** Equal to `order` when that is an architecture's own. */
  readonly failureOrder: Order;
  readonly weak: boolean;
}

export interface Fence extends Located {
  readonly kind: 'fence';
  readonly barrier: Barrier;
}

/** If false, this thread goes no further; the others carry on. It is no branch: it orders nothing. */
export interface Assume extends Located {
  readonly kind: 'assume';
  readonly condition: Expr;
  /**
   * Makes it a wait, for what this names, such as "a mutex". The thread that it stops is stuck if the cell
   * of its last read ends up with the value that was read, or if the condition is the constant false.
   */
  readonly waitsFor?: string;
}

/** If false, the program fails. It is no branch: it orders nothing. */
export interface Assert extends Located {
  readonly kind: 'assert';
  readonly condition: Expr;
  /** The cause as users read it, such as "division by zero". */
  readonly message?: string;
  /** The thread may run on before it fails, so later stores can overtake the loads that this tests. */
  readonly deferred?: true;
}

/** A bound stops this thread here. If it is reachable, a pass holds only within that bound. */
export interface Cut extends Located {
  readonly kind: 'cut';
  readonly bound: Bound;
}

/** Something that is not modelled happens here. If it is reachable, the input is refused. */
export interface Refuse extends Located {
  readonly kind: 'refuse';
  readonly reason: string;
}

/** Has no effect, and engines ignore it. A replay records it, so a model can read a run back. */
export interface Note extends Located {
  readonly kind: 'note';
  readonly tag: string;
  readonly values: readonly Expr[];
}

export interface If extends Located {
  readonly kind: 'if';
  readonly condition: Expr;
  readonly ifTrue: readonly Statement[];
  readonly ifFalse: readonly Statement[];
}

export interface While extends Located {
  readonly kind: 'while';
  readonly condition: Expr;
  readonly body: readonly Statement[];
}

/** Runs any one of two or more branches. */
export interface Either extends Located {
  readonly kind: 'either';
  readonly branches: readonly (readonly Statement[])[];
}

/**
 * One indivisible step, fully fenced on both sides. It happens only if it gets to its end, fails or
 * is cut: an `assume` that is false undoes it. No jump enters or leaves it.
 */
export interface Atomic extends Located {
  readonly kind: 'atomic';
  readonly body: readonly Statement[];
}

export interface Break extends Located {
  readonly kind: 'break';
}

export interface Label extends Located {
  readonly kind: 'label';
  readonly name: string;
}

export interface Goto extends Located {
  readonly kind: 'goto';
  readonly label: string;
}

export type Access = Load | Store | StoreExclusive | Rmw | Cas;
/** A statement that is neither a block nor a jump. */
export type Action = Assign | Choose | Access | Fence | Assume | Assert | Cut | Refuse | Note;
export type Statement = Action | If | While | Either | Atomic | Break | Label | Goto;

/** Starts at zero. */
export interface Register {
  readonly name: string;
  readonly type: IntType;
  readonly length?: number;
  /** In the final block only: it starts with the last value of this thread's scalar register. */
  readonly from?: { readonly thread: string; readonly register: string };
}

export interface Body {
  readonly registers: readonly Register[];
  readonly statements: readonly Statement[];
}

export interface Thread extends Body {
  readonly name: string;
  /** The program may end without it, so it is no hang if only such threads are stuck. */
  readonly isDaemon?: true;
}

export interface Shared extends Located {
  readonly name: string;
  readonly type: IntType;
  readonly length?: number;
  /** The first byte. Variables never overlap, and none is at 0. */
  readonly address: number;
  /** One value for each element, or 'any' for memory that starts out holding anything. */
  readonly initial: readonly bigint[] | 'any';
  /**
   * For traces only: it records whether `object` is alive, as `lifetimes.ts` says. With `variable`, it
   * is the shadow of that one, cell for cell.
   */
  readonly guards?: { readonly object: string; readonly variable?: string };
}

export interface Program {
  readonly shared: readonly Shared[];
  /** Runs alone before the threads, on settled memory. */
  readonly init: Body;
  readonly threads: readonly Thread[];
  /** Runs alone on settled memory, once every thread has finished. */
  readonly final: Body;
  /** The bounds within which this program stands for another, so that no pass of it is a proof. */
  readonly bounds: readonly Bound[];
}
