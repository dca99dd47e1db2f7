export const PAGE_STYLE = `
:root { color-scheme: light; --ink: #1d2329; --soft: #56606b; --line: #dde1e6; --ground: #f5f6f8; }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1100px; padding: 32px 24px 64px; background: white; color: var(--ink);
  font: 15px/1.5 system-ui, -apple-system, "Segoe UI", Arial, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 26px; }
h2 { margin: 44px 0 12px; padding-bottom: 6px; border-bottom: 1px solid var(--line); font-size: 19px; }
header p { margin: 2px 0 20px; color: var(--soft); }
p, figcaption, li { max-width: 66em; }
.box { margin: 12px 0; padding: 14px 20px; border-left: 6px solid var(--edge); background: var(--fill); }
.box h2 { margin: 0 0 4px; padding: 0; border: 0; }
.box ul { margin: 0; padding-left: 20px; }
.box li, .notes li { margin: 3px 0; white-space: pre-line; }
.good { --edge: #00785a; --fill: #eaf6f1; }
.neutral { --edge: #0072b2; --fill: #ebf4fa; }
.caution { --edge: #c98500; --fill: #fdf5e3; }
.bad { --edge: #b83c00; --fill: #fceee7; }
.measures { display: grid; grid-template-columns: repeat(auto-fit, minmax(210px, 1fr)); gap: 12px; margin: 16px 0; }
.measures div { padding: 12px 16px; border: 1px solid var(--line); }
.measures dt { font-weight: 600; }
.measures dd { margin: 0; color: var(--soft); font-size: 13px; }
.measures dd.value { color: var(--ink); font-size: 24px; }
nav { display: flex; flex-wrap: wrap; gap: 4px 20px; font-size: 14px; }
a { color: #0062a0; }
figure { margin: 18px 0 28px; break-inside: avoid; }
figcaption, .caption { color: var(--soft); font-size: 13.5px; }
.caption { margin: 20px 0 6px; }
.plot, .table { overflow-x: auto; }
.controls { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 18px; margin-bottom: 6px; font-size: 13px; }
.controls span { margin-left: auto; }
select, button { margin-left: 6px; padding: 3px 8px; max-width: 220px; border: 1px solid #b9c0c8; border-radius: 4px;
  background: white; color: inherit; font: inherit; }
select:disabled { color: #9aa2ab; }
button { cursor: pointer; }
.table { max-height: 560px; }
table { border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; overflow-wrap: break-word; }
th, td { padding: 4px 12px; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
td { max-width: 640px; }
th { position: sticky; top: 0; background: var(--ground); vertical-align: bottom; }
.number { text-align: right; white-space: nowrap; }
th.number { white-space: normal; }
pre { padding: 12px 16px; background: var(--ground); font-size: 13px; white-space: pre-wrap; }
summary { margin-top: 14px; cursor: pointer; }
@media print {
  .controls, nav { display: none; }
  .plot canvas { max-width: 100%; height: auto !important; }
  .table { max-height: none; }
  h2, .caption { break-after: avoid; }
}
`;
