"""An article to read. The page is built from nothing but known elements, so no markup of the article's gets through."""
