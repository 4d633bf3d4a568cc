#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "engine/streams/delivery.hpp"
#include "engine/streams/feed_condition.hpp"
#include "engine/streams/view.hpp"

namespace owl::streams {

using FeedId = std::uint64_t;

// Finds the views of one watched path that each change may concern. A view whose filter requires a
// field to equal something is filed under those values, so a thousand such views cost a write one
// lookup. Others are filed under a range, under the members that they aggregate, or under their
// `from` alone. Every change concerns the
// remaining views, which are *unfiled*.
// Thread safety: any thread may call the const methods, while no other method runs.
class FeedIndex {
 public:
  // Each field costs a pass over every written document, and all the views wait for that. A view
  // that would need one field too many stays unfiled, where its own user pays for it. A field
  // counts once for each pattern and collation, and a pattern without a field counts too.
  static constexpr std::size_t most_fields = 32;
  static constexpr std::size_t most_fields_per_user = 8;

  using Bucket = std::set<FeedId>;  // The views that are filed in one place.

  // Which changes concern which filed views.
  struct Hits {
    std::unordered_map<const Bucket*, ChangeNumbers> by_bucket;
    ChangeNumbers for_all;
  };

  // The changes that concern one view: those in any of the lists, or all if there is no list.
  using Share = std::vector<const ChangeNumbers*>;

  explicit FeedIndex(store::Path anchor) : anchor_(std::move(anchor)) {}

  void add(FeedId feed, const View& view, const std::string& user);
  // Does nothing if it is not there.
  void remove(FeedId feed);

  // Whether `look_up` is quick enough for an event loop.
  bool is_quick(const Delivery& delivery) const;
  Hits look_up(const Delivery& delivery) const;
  // Each view that is concerned, once. The shares point into `hits`. The index must not have
  // changed since they were looked up.
  std::vector<std::pair<FeedId, Share>> concerned(const Hits& hits) const;

 private:
  // The views whose conditions have one subject.
  struct Shelf {
    bool reads_texts() const { return field || is_on_members; }

    queries::Scope scope;
    std::optional<filter::Field> field;
    bool is_on_members;
    std::string first_user;
    Bucket all;
    std::unordered_map<std::string, Bucket> by_key;
    std::map<std::pair<std::string, std::string>, Bucket> by_range;
  };

  bool has_room_for(const std::string& subject, const std::string& user) const;
  void look_up(const Delivery& delivery, std::uint32_t number, Hits& hits) const;
  static void look_up(const Shelf& shelf, const filter::Document& document, std::uint32_t number,
                      Hits& hits);
  static void look_up_changed_members(const Shelf& shelf, const store::Version& before,
                                      const store::Version& after, std::uint32_t number,
                                      Hits& hits);

  store::Path anchor_;
  std::set<FeedId> unfiled_;
  std::unordered_map<FeedId, FeedCondition> filed_;
  std::map<std::string, Shelf> shelves_;  // By subject.
};

}  // namespace owl::streams
