export const MAX_BINDINGS = 32;

/** An IP address that belongs to an Ethernet address, for a time. */
export class Binding {
  address: u32 = 0;
  mac: u64 = 0;
  /** In the board's seconds since it started. */
  until: u32 = 0;
}

/** No two have the same IP address. One that has run out stays until its place is needed. */
export class Bindings {
  readonly all: StaticArray<Binding> = new StaticArray<Binding>(MAX_BINDINGS);

  constructor() {
    for (let i = 0; i < MAX_BINDINGS; i++) this.all[i] = new Binding();
  }

  clear(): void {
    for (let i = 0; i < MAX_BINDINGS; i++) this.all[i].address = this.all[i].until = 0;
  }

  /** The one for this address, if it has not run out. */
  find(address: u32, seconds: u32): Binding | null {
    const binding = this.placeFor(address);
    return binding.address === address && binding.until > seconds ? binding : null;
  }

  /** The one for this address, or else the one that is the first to run out. */
  placeFor(address: u32): Binding {
    let oldest = this.all[0];
    for (let i = 0; i < MAX_BINDINGS; i++) {
      const binding = this.all[i];
      if (binding.address === address) return binding;
      if (binding.until < oldest.until) oldest = binding;
    }
    return oldest;
  }

  bind(address: u32, mac: u64, until: u32): void {
    const binding = this.placeFor(address);
    binding.address = address;
    binding.mac = mac;
    binding.until = until;
  }
}
