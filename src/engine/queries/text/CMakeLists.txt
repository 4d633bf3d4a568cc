target_sources(owl_queries PRIVATE
  best_matches.cpp bm25.cpp compaction.cpp dictionary.cpp document_indexer.cpp index_search.cpp
  index_view.cpp inverted_index.cpp named_source.cpp postings.cpp ranked_source.cpp term_cursor.cpp
  text_index.cpp text_plans.cpp unranked_source.cpp)
