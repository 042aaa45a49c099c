/** NVMe-MI 1.2, Figure 159. */
const NAMES: Readonly<Record<number, string>> = {
  0: 'unknown',
  1: 'integrated',
  2: 'PCIe, unknown shape',
  16: '2.5 inch, unknown kind',
  17: 'U.2 15 mm',
  18: 'U.2 7 mm',
  19: 'U.3 15 mm',
  20: 'U.3 7 mm',
  32: 'add-in card, unknown size',
  33: 'add-in card HHHL',
  34: 'add-in card FHHL',
  35: 'add-in card FHFL',
  48: 'M.2, unknown size',
  49: 'M.2 2230',
  50: 'M.2 2242',
  51: 'M.2 2260',
  52: 'M.2 2280',
  53: 'M.2 22110',
  64: 'BGA, unknown size',
  65: 'BGA 16 x 20 mm',
  66: 'BGA 11.5 x 13 mm',
  80: 'EDSFF, unknown kind',
  81: 'E1.S 5.9 mm',
  82: 'E1.S 8 mm',
  83: 'E1.L 9.5 mm',
  84: 'E1.L 18 mm',
  85: 'E3.S 7.5 mm',
  86: 'E3.S 16.8 mm',
  87: 'E3.L 7.5 mm',
  88: 'E3.L 16.8 mm',
  89: 'E1.S 9.5 mm',
  90: 'E1.S 15 mm',
  91: 'E1.S 25 mm',
  96: 'Ethernet, unknown shape',
  97: 'Ethernet 2.5 inch 15 mm',
  98: 'Ethernet 2.5 inch 7 mm',
  99: 'Ethernet E3.S 7.5 mm',
  100: 'Ethernet E3.S 16.8 mm',
};
const FIRST_OF_VENDORS = 240;

export const formFactorName = (code: number): string =>
  NAMES[code] ?? (code >= FIRST_OF_VENDORS ? 'vendor specific' : 'reserved');

export const FORM_FACTOR = { show: (code: number): string => `${formFactorName(code)} (${code})` };
