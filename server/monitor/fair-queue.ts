/** Picks whoever has had the least. One that was idle starts level with the others, and cannot save up. */
export class FairQueue<Member extends object> {
  private readonly spent = new WeakMap<Member, number>();
  private level = 0;

  /** Members whose totals lie within `slack` count as equals. */
  constructor(private readonly slack = 0) {}

  /** Of equals, the first. */
  pick(members: readonly Member[]): Member | undefined {
    if (members.length === 0) return undefined;
    this.level = Math.min(...members.map((member) => this.spentBy(member)));
    return members.find((member) => this.spentBy(member) <= this.level + this.slack);
  }

  charge(member: Member, amount: number): void {
    this.spent.set(member, this.spentBy(member) + amount);
  }

  private spentBy(member: Member): number {
    return Math.max(this.level, this.spent.get(member) ?? 0);
  }
}
