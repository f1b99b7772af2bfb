// APRS symbols by name. A symbol is its table, "/" or "\", then its code; a digit or capital is an overlay on "\".

/** Each entry is a code, then its name. */
const PRIMARY = `!police #digipeater $phone %dx-cluster &hf-gateway 'small-aircraft (satellite-terminal )wheelchair
  *snowmobile +red-cross ,scouts -house .cross /dot :fire ;campground <motorcycle =train >car ?server @storm-forecast
  Aaid-station Bbbs Ccanoe Eeyeball Ftractor Ggrid-square Hhotel Itcp-ip Kschool Lpc-user Mmac-user Nnts-station
  Oballoon Ppolice-car Rcamper Sspace-shuttle Tsstv Ubus Vatv Wweather-service Xhelicopter Ysailboat Zwindows-user
  [person \\direction-finder ]mailbox ^aircraft _weather \`dish aambulance bbicycle ccommand-post dfire-station ehorse
  ffire-engine gglider hhospital iisland jjeep ktruck llaptop mmic-e-repeater nnode ooperations-centre pdog rrepeater
  sboat ttruck-stop ulorry vvan wwater-station xunix-user yyagi zshelter`;
const ALTERNATE = `!emergency #digipeater $bank &igate 'crash (cloud *snow +church -house .unknown-place /waypoint
  0circle 8wifi 9fuel ;park <advisory >car ?information @hurricane Abox Ccoast-guard Hhaze Khandheld Llighthouse Nbuoy
  Orocket Pparking Qearthquake Rrestaurant Ssatellite Tthunderstorm Usunny Wweather-service Xpharmacy Yradio
  [person ^aircraft _weather \`rain aclub ccivil-defence esmoke ggale hshop jroadworks ktruck larea msignpost ntriangle
  rtoilets sboat ttornado ulorry vvan wflood xobstruction yskywarn zshelter`;

const entriesOf = (table: string, list: string): [symbol: string, name: string][] =>
  list.split(/\s+/).map((entry) => [table + entry[0], entry.slice(1)]);

const NAMES = new Map([...entriesOf("/", PRIMARY), ...entriesOf("\\", ALTERNATE)]);
/** A name in both tables means the primary one. A gateway has a letter on it, which says whether it transmits. */
const SYMBOLS = new Map([
  ...[...NAMES].reverse().map(([symbol, name]) => [name, symbol] as const),
  ["igate", "I&"],
  ["receive-igate", "R&"],
  ["home", "/-"],
  ["digi", "/#"],
]);

/** What a symbol shows, such as "car" for "/>". Undefined if it has no agreed meaning. */
export const symbolName = (symbol: string): string | undefined =>
  NAMES.get(symbol[0] === "/" ? symbol : `\\${symbol[1]}`);

/** From a name in any case, or from the two characters themselves. */
export function symbolOf(text: string): string | undefined {
  if (/^[/\\0-9A-Z][!-~]$/.test(text)) return text;
  return SYMBOLS.get(text.toLowerCase().replace(/[ _]/g, "-"));
}

/** Of a tracker that can say no more than its SSID, from 1 to 15. */
const BY_SSID = "aUfbYX'<>ORsjkv";
/** APRS 1.0.1 appendix 2: a run of codes has a letter in each table, and a second that counts up from its start. */
const RUNS = ["BOB!", "PA00", "MNR:", "PAAA", "HDS[", "LSAa", "JQ1{"];

/** The symbol that an NMEA sentence has no room for, from a destination such as GPSMV, or else from the SSID. */
export function addressedSymbol(source: string, destination: string): string | undefined {
  const [, first, second = "", overlay] = /^(?:GPS|SPC|SYM)(\w)(\w)(\w?)(?:-|$)/.exec(destination) ?? [];
  if (/^[CE]\d\d$/.test(first + second + overlay) && Number(second + overlay) <= 94)
    return (first === "C" ? "/" : "\\") + String.fromCharCode(32 + Number(second + overlay));
  const run = RUNS.findLast(([primary, alternate, start]) => [primary, alternate].includes(first) && second >= start);
  const code = run && run.charCodeAt(3) + second.charCodeAt(0) - run.charCodeAt(2);
  if (run && code && code < 0x7f) return (first === run[0] ? "/" : overlay || "\\") + String.fromCharCode(code);
  const bySsid = BY_SSID[Number(source.split("-")[1]) - 1];
  return bySsid && `/${bySsid}`;
}
