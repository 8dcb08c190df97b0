// A stopped body's registers, as they are seen by the code that tries whether it is stuck.
import type { BodyBuilder } from '../../builder.js';
import { allOf, binary, register, TRUE } from '../../expressions.js';
import type { Action, Expr, Place, RegisterRef } from '../../program.js';
import { mapChildren, renameRegisters, targetsOf } from '../../walk.js';
import type { Changes } from './changes.js';
import { actionOf, type BodySites, type Site } from './sites.js';
import type { LastRead, Stops } from './stops.js';

export class Frame {
  readonly source: BodySites;
  private readonly copies = new Map<string, string>();
  private readonly imports = new Map<string, RegisterRef>();

  /** `thread` names the body, unless that is the one which `code` writes. */
  constructor(
    readonly stops: Stops,
    private readonly code: BodyBuilder,
    private readonly isDoubtful: RegisterRef,
    private readonly thread?: string,
  ) {
    this.source = stops.source;
  }

  get stoppedAt(): Expr {
    return this.imported(this.stops.stoppedAt);
  }

  /** With the copies that a trial run works on. */
  renamed(expr: Expr): Expr {
    const renamed = expr.kind === 'register' ? { ...expr, name: this.copyOf(expr) } : expr;
    return mapChildren(renamed, (child) => this.renamed(child));
  }

  renamedAction(action: Action): Action {
    return renameRegisters([action], (each) => this.copyOf(each))[0] as Action;
  }

  isLive(id: number, { name }: RegisterRef): boolean {
    const { liveness, constants } = this.source.analysis;
    return liveness.isLive(id, constants.numberOf(name));
  }

  restore(site: Site): void {
    for (const each of this.stops.stops.get(site)?.live ?? [])
      this.code.assign({ ...each, name: this.copyOf(each) }, this.valueAt(site, each));
  }

  /** That the copies hold what the body stopped with. */
  isAsItWas(site: Site): Expr {
    const actions = [...site.members].flatMap((id) => actionOf(this.source.cfg.nodes[id]) ?? []);
    const written = new Set(actions.flatMap(targetsOf).map(({ name }) => name));
    const live = this.stops.stops.get(site)?.live ?? [];
    return allOf(
      live.flatMap((each) =>
        written.has(each.name) ? binary('==', this.renamed(each), this.valueAt(site, each)) : [],
      ),
    );
  }

  /** Assumes that the cell of the last read before the site holds what was read, and that no other body changes it. */
  checkLastRead(site: Site, others: readonly Changes[]): void {
    const { code } = this;
    const last = this.stops.stops.get(site)?.lastReads;
    last?.reads.forEach((read, i) =>
      code.if(binary('==', this.imported(last.which), i + 1), () => {
        if (!read.value) return code.assign(this.isDoubtful, TRUE);
        const place = this.placeOf(read);
        const settled = code.declare('settled', place.type);
        code.load(settled, place);
        code.assume(binary('==', settled, this.imported(read.value)));
        for (const other of others) if (other.mayInclude(place)) code.assume(other.spare(place));
      }),
    );
  }

  private placeOf({ place, selector }: LastRead): Place {
    if (!selector) return { ...place };
    const saved = this.imported(selector);
    return place.kind === 'pointer' ? { ...place, address: saved } : { ...place, index: saved };
  }

  private valueAt(site: Site, live: RegisterRef): Expr {
    const value = this.stops.valueAt(site, live);
    return value.kind === 'register' ? this.imported(value) : value;
  }

  private imported({ name, type }: RegisterRef): RegisterRef {
    const { code, thread } = this;
    if (thread === undefined) return register(name, type);
    const found =
      this.imports.get(name) ?? code.declare(`${thread}_${name}`, type, { from: { thread, register: name } });
    this.imports.set(name, found);
    return found;
  }

  private copyOf({ name, type }: RegisterRef): string {
    let copy = this.copies.get(name);
    if (copy === undefined) {
      const { length } = this.source.body.registers[this.source.analysis.constants.numberOf(name)];
      copy = this.code.declare(
        `${this.thread ?? 'trial'}_${name}`,
        type,
        length === undefined ? {} : { length },
      ).name;
      this.copies.set(name, copy);
    }
    return copy;
  }
}
