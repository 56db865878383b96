// The place in the console, kept in the URL's fragment so that links and the back button work.

/** @typedef {{underlying?: string, version?: string|number, view?: string}} Route Without a version, it follows the one in service. */

/** @type {() => Route} */
export const currentRoute = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** @type {(route: Route) => string} */
export const link = (route) => `#${new URLSearchParams(Object.entries(route).filter(([, value]) => value))}`;

/** @type {(route: Route) => void} */
export function go(route) {
  location.hash = link(route);
}
