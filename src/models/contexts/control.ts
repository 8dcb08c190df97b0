// Where one thread of a sequential translation goes: its labels, its early stops, and the cell that an access reaches.
import type { Reach } from '../../ir/analyses/reach.js';
import type { BodyBuilder } from '../../ir/builder.js';
import { binary, constant, FALSE, TRUE } from '../../ir/expressions.js';
import { cellAddress, type Cell } from '../../ir/layout.js';
import { missedAccess } from '../../ir/passes/pointers.js';
import type { Expr, Place, RegisterRef, Thread } from '../../ir/program.js';
import { isDeferred, rewrite } from '../../ir/walk.js';
import type { Halt, Halts } from './halts.js';
import { NOTES } from './location.js';

export interface ControlSetting {
  readonly code: BodyBuilder;
  readonly halts: Halts;
  /** Set once any thread stops before its end. */
  readonly stoppedEarly: RegisterRef;
}

export const cellsOf = ({ targets }: Reach): Cell[] =>
  targets.flatMap(({ variable, indices }) => indices.map((index) => ({ variable, index })));

export class Control {
  private readonly code: BodyBuilder;
  private readonly labels = new Map<string, string>();
  private stopLabel: string | undefined;

  /** `mayStop` says whether stopping early could let a failure show. */
  constructor(
    private readonly setting: ControlSetting,
    private readonly thread: Thread,
    private readonly index: number,
    private readonly mayStop: boolean,
    private readonly isInAtomicBlock: () => boolean,
  ) {
    this.code = setting.code;
  }

  /** `body` writes the thread's statements. */
  run(body: () => void): void {
    const { code, thread } = this;
    code.position = thread.statements.at(0)?.position ?? code.position;
    this.offerToStop();
    body();
    if (this.stopLabel === undefined) return;
    const end = code.freshLabel(`${thread.name}_end`);
    code.goto(end);
    code.label(this.stopLabel);
    code.assign(this.setting.stoppedEarly, TRUE);
    code.label(end);
  }

  note(tag: string, ...values: Expr[]): void {
    this.code.note(tag, constant('i32', this.index), ...values);
  }

  /** A branch that a witness knows as `choice`. */
  noted(choice: number, write: () => void): () => void {
    return () => {
      this.note(NOTES.choice, constant('i32', choice));
      write();
    };
  }

  label(name: string): string {
    const label = this.labels.get(name) ?? this.code.freshLabel(`${this.thread.name}_${name}`);
    this.labels.set(name, label);
    return label;
  }

  /** A thread need only stop at its start, or straight after something that others can notice. */
  offerToStop(): void {
    if (this.mayStop && !this.isInAtomicBlock()) this.code.either(undefined, () => this.stop());
  }

  halt(halt: Halt): void {
    this.setting.halts.record(halt, this.isInAtomicBlock());
    this.note(NOTES.halt);
    if (isDeferred(halt) && !this.isInAtomicBlock()) this.code.either(() => this.stop(), undefined);
    else this.stop();
  }

  /** Branches on `key`, the value of the place's index or address. `hit` writes the access to each cell. */
  reachCell(place: Place, key: Expr, reach: Reach, hit: (cell: Cell) => void): void {
    const { code } = this;
    const isPointer = place.kind === 'pointer';
    const keyOf = ({ variable, index }: Cell): number => (isPointer ? cellAddress(variable, index) : index);
    const missed = (): void => {
      if (!isPointer || !reach.mayMiss) return code.assume(FALSE);
      const halts = code.block(() => missedAccess(code, key, place.type, reach));
      code.append(
        rewrite(halts, (each) =>
          each.kind === 'assert' || each.kind === 'refuse' ? code.block(() => this.halt(each)) : each,
        ),
      );
    };
    const search = (among: readonly Cell[]): void => {
      if (among.length > 1) {
        const half = among.length >> 1;
        return code.if(
          binary('<', key, keyOf(among[half])),
          () => search(among.slice(0, half)),
          () => search(among.slice(half)),
        );
      }
      if (!isPointer || !reach.mayMiss) return hit(among[0]);
      code.if(binary('==', key, keyOf(among[0])), () => hit(among[0]), missed);
    };
    if (reach.targets.length) search(cellsOf(reach));
    else missed();
  }

  private stop(): void {
    this.code.goto((this.stopLabel ??= this.code.freshLabel(`${this.thread.name}_stop`)));
  }
}
