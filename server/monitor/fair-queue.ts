/** Picks whoever has had the least. One that was idle starts level with the others, and cannot save up. */
export class FairQueue<Member extends object> {
  private readonly spent = new WeakMap<Member, number>();
  private level = 0;

  /** Of equals, the first. */
  pick(members: readonly Member[]): Member | undefined {
    let picked: Member | undefined;
    for (const member of members) if (!picked || this.spentBy(member) < this.spentBy(picked)) picked = member;
    if (picked) this.level = this.spentBy(picked);
    return picked;
  }

  charge(member: Member, amount: number): void {
    this.spent.set(member, this.spentBy(member) + amount);
  }

  private spentBy(member: Member): number {
    return Math.max(this.level, this.spent.get(member) ?? 0);
  }
}
