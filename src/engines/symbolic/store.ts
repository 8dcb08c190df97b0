// What every register and cell holds on one path: a trie that copies a node when it first writes to
// it, so a fork costs nothing and a merge looks only at what differs.

const BITS = 5;
const WIDTH = 1 << BITS;

/** A slot that was never set holds `undefined`. */
interface Node<T> {
  /** The one store that may write to it in place. */
  readonly owner: Store<T> | undefined;
  readonly items: (Node<T> | T | undefined)[];
}

function blank<T>(owner?: Store<T>): Node<T> {
  return { owner, items: new Array<undefined>(WIDTH).fill(undefined) };
}

const EMPTY = blank<never>();

export class Store<T> {
  private constructor(
    /** How far a slot's number is shifted to index the root. */
    private readonly rootShift: number,
    private root: Node<T>,
  ) {}

  static withSlots<T>(count: number): Store<T> {
    let shift = 0;
    while (WIDTH << shift < count) shift += BITS;
    return new Store<T>(shift, blank());
  }

  /** A store in which each slot on which the stores differ holds what `differing` gives. */
  static merge<T>(stores: readonly Store<T>[], differing: (slot: number) => T): Store<T> {
    const merged = stores[0].copy();
    const merge = (nodes: readonly Node<T>[], shift: number, base: number): Node<T> => {
      const items = nodes[0].items.slice();
      for (let i = 0; i < WIDTH; i++) {
        let agreeing = 1;
        while (agreeing < nodes.length && nodes[agreeing].items[i] === items[i]) agreeing++;
        if (agreeing === nodes.length) continue;
        const slot = base + (i << shift);
        items[i] = shift === 0 ? differing(slot) : merge(childrenOf(nodes, i), shift - BITS, slot);
      }
      return { owner: merged, items };
    };
    merged.root = merge(
      stores.map(({ root }) => root),
      merged.rootShift,
      0,
    );
    return merged;
  }

  /** This store must not be written to afterwards. */
  copy(): Store<T> {
    return new Store(this.rootShift, this.root);
  }

  get(slot: number): T | undefined {
    let node: Node<T> | undefined = this.root;
    for (let shift = this.rootShift; shift > 0 && node; shift -= BITS) {
      node = node.items[(slot >> shift) % WIDTH] as Node<T> | undefined;
    }
    return node?.items[slot % WIDTH] as T | undefined;
  }

  set(slot: number, value: T | undefined): void {
    let node = (this.root = this.owned(this.root));
    for (let shift = this.rootShift; shift > 0; shift -= BITS) {
      const i = (slot >> shift) % WIDTH;
      node = node.items[i] = this.owned(node.items[i] as Node<T> | undefined);
    }
    node.items[slot % WIDTH] = value;
  }

  private owned(node: Node<T> | undefined): Node<T> {
    return node?.owner === this ? node : { owner: this, items: (node ?? EMPTY).items.slice() };
  }
}

/** Without neighbours that are the same. */
function childrenOf<T>(nodes: readonly Node<T>[], place: number): Node<T>[] {
  const children: Node<T>[] = [];
  for (const { items } of nodes) {
    const child = (items[place] ?? EMPTY) as Node<T>;
    if (child !== children.at(-1)) children.push(child);
  }
  return children;
}
