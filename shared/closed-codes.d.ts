// Inside this package an error's code has to be in the list. The published types leave this file out.
import './errors.js';

declare module './errors.js' {
  interface CodeRules {
    closed: true;
  }
}
