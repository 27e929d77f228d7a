<?xml version="1.0" encoding="UTF-8"?>
<!-- A fictional article, made by `pubharvest demo`. -->
<article article-type="research-article">
  <front>
    <journal-meta>
      <journal-id journal-id-type="nlm-ta">{{ paper.journal }}</journal-id>
      <publisher><publisher-name>Erewhon Press</publisher-name></publisher>
    </journal-meta>
    <article-meta>
      <article-id pub-id-type="pmcid">PMC{{ paper.pmid }}</article-id>
      <article-id pub-id-type="pmid">{{ paper.pmid }}</article-id>
      <title-group><article-title>{{ paper.title }}</article-title></title-group>
      <contrib-group>
        {% for author in paper.authors %}
        <contrib contrib-type="author"{% if loop.index <= 2 %} equal-contrib="yes"{% endif %}{% if loop.last %} corresp="yes"{% endif %}>
          <name><surname>{{ author.surname }}</surname><given-names>{{ author.forename }}</given-names></name>
        </contrib>
        {% endfor %}
      </contrib-group>
      <pub-date pub-type="ppub"><year>{{ paper.year }}</year></pub-date>
      <volume>{{ paper.year - 1980 }}</volume>
      <elocation-id>e1</elocation-id>
      <permissions><license><license-p>This fictional text is in the public domain.</license-p></license></permissions>
      <abstract><p>Nothing in this article happened.</p></abstract>
    </article-meta>
  </front>
  <body>
    <sec><title>Results</title><p>The first two authors found nothing, in equal measure.</p></sec>
  </body>
</article>
