// Lets a body stop at each of its sites, and record what a trial run needs. That adds choices and assignments,
// but no access and no branch, so it adds no order under any model.
import type { BodyBuilder } from '../../builder.js';
import type { Node } from '../../cfg.js';
import { constant, element, isConstant, not, register } from '../../expressions.js';
import { flatten } from '../../flatten.js';
import { counterType } from '../../integers.js';
import { isArmOrder } from '../../orders.js';
import type { Expr, Place, Register, RegisterRef, Statement } from '../../program.js';
import { forEachRegister, operandsOf, selectorOf, targetsOf } from '../../walk.js';
import { accessOf, actionOf, waitOf, type BodySites, type Site } from './sites.js';
import { addAt } from './ways.js';

/** A loop whose live registers have more elements than this is left in doubt. */
const MOST_SAVED = 1024;

/** A read that may be the last before a wait. Its registers are those that a stop has saved. */
export interface LastRead {
  readonly place: Place;
  readonly selector: RegisterRef | undefined;
  /** Missing for an instruction that discards what it reads, and would order more if it did not. */
  readonly value: RegisterRef | undefined;
}

export interface Stop {
  /** The live registers that the loop or block names. Missing if they are too many to save. */
  readonly live: readonly RegisterRef[] | undefined;
  /** `which` numbers them from 1, and is 0 if there has been no read. */
  readonly lastReads: { readonly which: RegisterRef; readonly reads: readonly LastRead[] } | undefined;
}

const elementsOf = ({ name, type, length }: Register): RegisterRef[] =>
  length === undefined
    ? [register(name, type)]
    : Array.from({ length }, (_, i) => element(register(name, type), i));

export class Stops {
  /** The number of the site at which the body has stopped, from 1, or 0. */
  readonly stoppedAt: RegisterRef;
  readonly stops = new Map<Site, Stop>();
  /** Only a stop assigns these, so that no register is live in a loop which was not before. */
  private readonly saved = new Map<string, RegisterRef>();
  private readonly nodes: Node[];
  private readonly before = new Map<number, Statement[]>();
  private readonly after = new Map<number, Statement[]>();

  /** Adds the body's statements to `code`. A stop jumps to `label`. */
  constructor(
    readonly source: BodySites,
    private readonly code: BodyBuilder,
    private readonly label: string,
  ) {
    this.nodes = [...source.cfg.nodes];
    this.stoppedAt = code.declare('stopped_at', counterType(source.sites.length + 1));
    source.sites.forEach((site, i) => this.offer(site, i + 1));
    code.append(flatten(this.nodes, source.cfg.entry, { before: this.before, after: this.after }));
  }

  /** What a register holds at the site: a constant, or the register to which a stop saves it. */
  valueAt({ at }: Site, live: RegisterRef): Expr {
    const { known, constants } = this.source.analysis;
    const value = known[at]?.[constants.numberOf(live.name)];
    return value === undefined ? this.savedCopy(live) : constant(live.type, value);
  }

  private offer(site: Site, number: number): void {
    const { code } = this;
    const live = this.liveAt(site);
    const recorded: RegisterRef[] = [];
    const stop = (): void => {
      code.assign(this.stoppedAt, number);
      for (const each of recorded) code.assign(this.savedCopy(each), each);
      for (const each of live ?? []) {
        const copy = this.valueAt(site, each);
        if (copy.kind === 'register') code.assign(copy, each);
      }
      // Or else they would be live all through a loop that only sets them.
      for (const { name, type } of this.source.body.registers)
        if (this.source.outputs.includes(name)) code.assign(register(name, type), 0);
      code.goto(this.label);
    };
    this.stops.set(site, { live, lastReads: this.recordLastReads(site, recorded) });
    const condition = site.kind === 'wait' ? waitOf(this.nodes[site.at])?.condition : undefined;
    this.add(this.before, site.at, () => {
      if (condition && isConstant(condition, 0n)) return stop();
      const taken = code.block(() => {
        if (condition) code.assume(not(condition));
        stop();
      });
      addAt(code, () => code.add({ kind: 'either', branches: [[], taken] }));
    });
  }

  private liveAt({ at, members }: Site): RegisterRef[] | undefined {
    const named = new Set<string>();
    for (const id of members) {
      const node = this.source.cfg.nodes[id];
      const action = actionOf(node);
      const mentions = action
        ? [...operandsOf(action), ...targetsOf(action)]
        : node.kind === 'branch'
          ? [node.condition]
          : [];
      for (const each of mentions) forEachRegister(each, ({ name }) => named.add(name));
    }
    const live = this.source.body.registers
      .filter(({ name }, i) => named.has(name) && this.source.analysis.liveness.isLive(at, i))
      .flatMap(elementsOf);
    return live.length <= MOST_SAVED ? live : undefined;
  }

  /** Adds to `recorded` the registers that it declares. Each read sets them all, so that none is live before it. */
  private recordLastReads(site: Site, recorded: RegisterRef[]): Stop['lastReads'] {
    const { code } = this;
    const ids = this.source.lastReads(site);
    if (!ids.length) return undefined;
    const byRole = new Map<string, RegisterRef>();
    const recorder = (role: string, { type }: Expr): RegisterRef => {
      const found = byRole.get(`${role} ${type}`) ?? code.declare(role, type);
      byRole.set(`${role} ${type}`, found);
      return found;
    };
    const which = recorder('last_read', constant(counterType(ids.length + 1), 0));
    const records = ids.flatMap((id) => {
      const place = accessOf(this.nodes[id])?.place;
      if (!place) return [];
      const [selected, target] = [selectorOf(place), this.targetOf(id)];
      const selector = selected && selected.kind !== 'constant' ? recorder('last_cell', selected) : undefined;
      return { id, place, selected, selector, target, value: target && recorder('last_value', target) };
    });
    recorded.push(...byRole.values());
    const reads = records.map(({ id, place, selected, selector, target, value }, i): LastRead => {
      this.add(this.before, id, () => {
        for (const each of recorded)
          code.assign(each, each === which ? i + 1 : each === selector && selected ? selected : 0);
      });
      if (value && target) this.add(this.after, id, () => code.assign(value, target));
      return { place, selector: selector && this.savedCopy(selector), value: value && this.savedCopy(value) };
    });
    return { which: this.savedCopy(which), reads };
  }

  private targetOf(id: number): RegisterRef | undefined {
    const node = this.nodes[id];
    const access = accessOf(node);
    if (access?.kind === 'load') return access.target;
    if (node.kind !== 'action' || (access?.kind !== 'rmw' && access?.kind !== 'cas')) return undefined;
    if (access.target || (isArmOrder(access.order) && !targetsOf(access).length)) return access.target;
    const target = this.code.declare('old', access.place.type);
    this.nodes[id] = { ...node, action: { ...access, target } };
    return target;
  }

  private savedCopy({ name, type, index }: RegisterRef): RegisterRef {
    const suffix = index?.kind === 'constant' ? `_${index.value}` : '';
    const key = `${suffix} ${name}`;
    const copy = this.saved.get(key) ?? this.code.declare(`saved_${name}${suffix}`, type);
    this.saved.set(key, copy);
    return copy;
  }

  private add(additions: Map<number, Statement[]>, id: number, write: () => void): void {
    this.code.position = this.nodes[id].position;
    additions.set(id, [...(additions.get(id) ?? []), ...this.code.block(write)]);
  }
}
