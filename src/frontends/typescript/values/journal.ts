/** A map whose writes can be listed and undone, so that each path of a branch starts from one state. */
export class Journal<Key, Entry> {
  private readonly entries = new Map<Key, Entry>();
  private readonly undo: [Key, Entry | undefined][] = [];

  get mark(): number {
    return this.undo.length;
  }

  get(key: Key): Entry | undefined {
    return this.entries.get(key);
  }

  set(key: Key, entry: Entry): void {
    this.undo.push([key, this.entries.get(key)]);
    this.entries.set(key, entry);
  }

  changesSince(mark: number): Map<Key, Entry> {
    const changes = new Map<Key, Entry>();
    for (const [key] of this.undo.slice(mark)) {
      const entry = this.entries.get(key);
      if (entry !== undefined) changes.set(key, entry);
    }
    return changes;
  }

  rewind(mark: number): void {
    for (const [key, entry] of this.undo.splice(mark).reverse()) {
      if (entry === undefined) this.entries.delete(key);
      else this.entries.set(key, entry);
    }
  }
}
