// The theme follows the system until the user picks one.

const ITEM = 'futvol.theme';
const THEMES = ['auto', 'light', 'dark'];

/** @type {(toggle: HTMLElement) => void} */
export function startTheme(toggle) {
  const root = document.documentElement;
  const apply = (theme) => {
    root.dataset.theme = theme;
    toggle.textContent = `Theme: ${theme}`;
  };
  apply(THEMES.find((theme) => theme === localStorage.getItem(ITEM)) ?? 'auto');
  toggle.addEventListener('click', () => {
    apply(THEMES[(THEMES.indexOf(root.dataset.theme) + 1) % THEMES.length]);
    localStorage.setItem(ITEM, root.dataset.theme);
  });
}
