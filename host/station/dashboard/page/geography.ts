// Distances and directions on a round Earth.

export type Place = [latitude: number, longitude: number];

const EARTH_RADIUS_KM = 6371;
const RADIANS = Math.PI / 180;
const { sin, cos, asin, atan2, hypot } = Math;

/** The bearing is in degrees from north, as one sets out. */
export function wayTo(from: Place, to: Place): { km: number; bearing: number } {
  const [a, b, across] = [from[0] * RADIANS, to[0] * RADIANS, (to[1] - from[1]) * RADIANS];
  const [east, north] = [cos(b) * sin(across), cos(a) * sin(b) - sin(a) * cos(b) * cos(across)];
  const angle = atan2(hypot(east, north), sin(a) * sin(b) + cos(a) * cos(b) * cos(across));
  return { km: EARTH_RADIUS_KM * angle, bearing: (Math.round(atan2(east, north) / RADIANS) + 360) % 360 };
}

export function placeAt(from: Place, km: number, bearing: number): Place {
  const [a, angle, heading] = [from[0] * RADIANS, km / EARTH_RADIUS_KM, bearing * RADIANS];
  const b = asin(sin(a) * cos(angle) + cos(a) * sin(angle) * cos(heading));
  const across = atan2(sin(heading) * sin(angle) * cos(a), cos(angle) - sin(a) * sin(b));
  return [b / RADIANS, from[1] + across / RADIANS];
}

/** The same meridian, within half a turn of `near`, so that nothing jumps across the map at 180 degrees. */
export const longitudeNear = (longitude: number, near: number): number =>
  longitude + 360 * Math.round((near - longitude) / 360);

/** The least of 1, 2, 5, 10, 20 and so on, or their fractions, that is no less than `least`. */
export function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

export const formatKm = (km: number): string => `${km < 10 ? km.toFixed(1) : Math.round(km)} km`;
