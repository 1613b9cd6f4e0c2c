// The table of members: who is shown, each one's scores, and its residue in the column pointed at.

class Members {
  static COLUMNS = [
    ["tm_score", "TM", "TM-score of this alignment, by the member's own length", (value) => value.toFixed(2)],
    ["lddt", "lDDT", "lDDT", (value) => value.toFixed(2)],
    ["n_aligned", "Pairs", "Aligned residues", (value) => value.toFixed(0)],
    ["rmsd", "RMSD", "RMSD of those pairs, in Å", (value) => value.toFixed(1)],
    ["identity", "Id.", "Sequence identity of those pairs", (value) => `${(100 * value).toFixed(0)}%`],
    ["p_value", "P", "P-value with the nearest member", (value) => value.toExponential(0)],
    ["length", "Len.", "Residues", String],
    ["domains", "Domains", "Each domain as a bar along the chain; point at one for their ranges", String],
  ];

  constructor(scroller, onChange) {
    const columns = Members.COLUMNS.filter(([key]) => data.members.some((member) => member.scores[key] != null));
    this.rows = chains.map((chain) => {
      chain.checkbox = element("input", { type: "checkbox", checked: chain.visible, onchange: onChange });
      const name = element("span", { className: "name", title: chain.name }, chain.name + (chain.remark ? ` (${chain.remark})` : ""));
      const cells = columns.map(([key, , , text]) => {
        const value = chain.scores?.[key];
        if (key === "domains" && chain.domains) return element("td", { title: chain.domainRanges }, Members.domainBar(chain));
        return element("td", {}, value == null ? "" : text(value));
      });
      const readout = element("td", { className: "residue" });
      const row = element("tr", {}, element("td", {}, element("label", {}, chain.checkbox, swatch(chain.colour), name)), ...cells, readout);
      return { chain, row, readout };
    });
    const headings = [["name", "Name", "Name"], ...columns].map(([key, label, title]) => {
      const heading = element("th", { title, className: `of-${key}` }, element("button", { onclick: () => this.sort(key, heading) }, label));
      return heading;
    });
    Object.assign(this, { scroller, headings, column: -1, body: element("tbody", {}, ...this.rows.map(({ row }) => row)) });
    scroller.append(element("table", {}, element("thead", {}, element("tr", {}, ...headings, element("th", { className: "residue" }))), this.body));
    scroller.addEventListener("scroll", () => this.point(this.column));
  }

  static domainBar({ domains, sequence, domainRanges }) {
    const percent = (residues) => `${(100 * residues) / sequence.length}%`;
    const pieces = domains.flatMap((runs, k) => runs.map(([first, last]) => element("span", {
      style: `left:${percent(first)};width:${percent(last - first + 1)};background:${data.bodyPalette[k % data.bodyPalette.length]}`,
    })));
    return element("div", { className: "domain-bar", role: "img", ariaLabel: `Domains: ${domainRanges || "none"}` }, ...pieces);
  }

  sort(key, heading) {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of this.headings) other.ariaSort = other !== heading ? null : sign > 0 ? "ascending" : "descending";
    const valueOf = ({ chain }) => (key === "name" && chain.scores ? chain.name : chain.scores?.[key]);
    const compare = key === "name" ? new Intl.Collator("en", { numeric: true }).compare : (x, y) => x - y;
    // What has no value goes last either way.
    this.rows.sort((x, y) => (valueOf(x) == null) - (valueOf(y) == null) || (valueOf(x) == null ? 0 : sign * compare(valueOf(x), valueOf(y))));
    this.body.append(...this.rows.map(({ row }) => row));
    this.point(this.column);
  }

  // Only the rows in view are filled in.
  point(column) {
    this.column = column;
    const height = this.rows[0].row.offsetHeight || 24, first = Math.max(Math.floor(this.scroller.scrollTop / height) - 1, 0);
    for (const { chain, readout } of this.rows.slice(first, first + 30)) readout.textContent = column < 0 ? "" : residueText(chain, column);
  }
}
