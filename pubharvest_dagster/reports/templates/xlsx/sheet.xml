<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">
  <dimension ref="A1:{{ headers[-1][0] }}{{ last_row }}"/>
  <sheetViews>
    <sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView>
  </sheetViews>
  <cols>
    {%- for letters, name, is_text, width in headers %}
    <col min="{{ loop.index }}" max="{{ loop.index }}" width="{{ width }}" style="{{ 1 if is_text else 0 }}" customWidth="1"/>
    {%- endfor %}
  </cols>
  <sheetData>
    <row r="1">
      {%- for letters, name, is_text, width in headers %}
      <c r="{{ letters }}1" s="3" t="inlineStr"><is><t>{{ name }}</t></is></c>
      {%- endfor %}
    </row>
  </sheetData>
</worksheet>
