// The page of clusters. A member is its name, length, TM-score and description.

const STEP = 200;
const count = (number) => number.toLocaleString("en");
const named = ([name, , , description]) => element("td", { className: "text" }, name, element("div", { className: "soft" }, description));
const wanted = () => byId("filter").value.trim().toLowerCase();
const matches = (text) => ([name, , , description]) => `${name} ${description}`.toLowerCase().includes(text);

function showCluster({ number, size, members }, row) {
  const text = wanted(), isFound = (member) => text && matches(text)(member);
  for (const other of byId("clusters").children) other.ariaCurrent = other === row;
  byId("chosen-title").textContent = `Cluster ${number}: ${count(size)} member${size > 1 ? "s" : ""}`;
  byId("hint").textContent = [
    members.length < size ? `These are the closest ${count(members.length)}.` : "",
    size > 1 ? `To align them: structalign align FOLDER --cluster ${number} -o family` : "",
  ].join(" ");
  const rows = document.createDocumentFragment();
  for (const member of members.filter(isFound).concat(members.filter((member) => !isFound(member)))) {
    const figures = [count(member[1]), member[2].toFixed(2)].map((figure) => element("td", {}, figure));
    rows.append(element("tr", { className: isFound(member) ? "found" : "" }, named(member), ...figures));
  }
  byId("members").replaceChildren(rows);
}

function listClusters(from) {
  const isFound = matches(wanted()), found = data.clusters.filter(({ members }) => members.some(isFound));
  const rows = found.slice(from, from + STEP).map((cluster) => {
    const row = element("tr", { tabIndex: 0 }, element("td", {}, cluster.number), element("td", {}, count(cluster.size)), named(cluster.members[0]));
    row.onclick = row.onfocus = () => showCluster(cluster, row);
    return row;
  });
  byId("clusters")[from ? "append" : "replaceChildren"](...rows);
  byId("more").hidden = from + STEP >= found.length;
  byId("chosen").hidden = !found.length;
  if (!from) rows[0]?.onclick();
}

const tallest = Math.max(...data.bins.map((bin) => bin[3]));
byId("bins").append(...data.bins.map(([least, most, clusters, members]) => element("div", {},
  count(members),
  element("div", { className: "column", style: `height:${1 + (80 * members) / tallest}px` }),
  element("b", {}, least < most ? `${count(least)}–${count(most)}` : least > 1 ? "2" : "alone"),
  element("span", { className: "soft" }, `${count(clusters)} cluster${clusters === 1 ? "" : "s"}`),
)));
byId("filter").oninput = () => listClusters(0);
byId("more").onclick = () => listClusters(byId("clusters").children.length);
listClusters(0);
