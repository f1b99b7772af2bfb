// The microsecond clock wraps, so two times can be compared only if they are within 35 minutes.

export function hasPassed(atUs: u32, nowUs: u32): bool {
  return i32(nowUs - atUs) >= 0;
}

export function earlier(oneUs: u32, otherUs: u32): u32 {
  return hasPassed(oneUs, otherUs) ? oneUs : otherUs;
}
