#include "http/connection/memory_share.hpp"

#include "base/log/log.hpp"
#include "http/connection/body_cost.hpp"

namespace owl::http {

void MemoryShare::reserve(std::size_t bytes, std::function<void()> then) {
  stop_pacing();  // The wait is not the client's fault.
  auto granted = actor_.at_home<>([this, bytes, then = std::move(then)] {
    bytes_ = std::max(bytes_, bytes);
    then();
  });
  if (held_) {
    held_->reservation.grow(bytes, std::move(granted));
  } else {
    hold(budget().reserve(payer(), bytes, std::move(granted)), 0);
  }
}

void MemoryShare::reserve_for_parsing(std::string& body, bool is_gzipped,
                                      std::function<void()> then) {
  struct Measured {
    std::string body;
    std::size_t cost = 0;
  };
  const auto measured = std::make_shared<Measured>(Measured{std::exchange(body, {})});
  offload(
      [measured, is_gzipped, limit = actor_.settings().max_body_bytes] {
        measured->cost = measure_body_cost(measured->body, is_gzipped, limit);
      },
      [this, measured, &body, then = std::move(then)] {
        body = std::move(measured->body);
        if (measured->cost <= std::max(bytes_, MemoryBudget::small_bytes)) {
          then();
        } else {
          reserve(measured->cost, then);
        }
      });
}

bool MemoryShare::try_replace(std::size_t bytes) {
  release();
  auto reservation = budget().try_reserve(payer(), bytes);
  if (reservation) hold(std::move(*reservation), bytes);
  return reservation.has_value();
}

void MemoryShare::hold_reply(std::size_t bytes) {
  if (bytes <= MemoryBudget::small_bytes) {
    release();
    return;
  }
  if (bytes == bytes_) return;
  MemoryBudget::Reservation charged = budget().charge_reply(payer(), bytes);
  release();  // Only now, or a waiting request would be given memory that is not free.
  hold(std::move(charged), bytes);
}

void MemoryShare::hold(MemoryBudget::Reservation reservation, std::size_t bytes) {
  held_ = std::make_shared<Held>(Held{payer(), std::move(reservation)});
  bytes_ = bytes;
}

void MemoryShare::drop() {
  // A job that has ended may not have dropped its reference yet.
  if (!actor_.is_closed()) held_->reservation = {};
  held_.reset();
  bytes_ = 0;
}

RequestContextRef MemoryShare::context_for_job() {
  const RequestContextRef& context = caller_.context();
  if (!held_) return context;
  using Both = std::pair<RequestContextRef, std::shared_ptr<Held>>;
  return {std::make_shared<Both>(context, held_), context.get()};
}

void MemoryShare::offload(std::function<void()> work, std::function<void()> then) {
  auto job = [work = std::move(work)] {
    work();
    return actors::Answer();
  };
  actor_.resolve(actors::Resume{{std::move(job), true}, context_for_job()}, caller_.context(),
                 [then = std::move(then)](const actors::Answer& /*done*/) { then(); });
}

void MemoryShare::check_pace(const std::optional<Transfer>& transfer, Clock::Instant now) {
  if (!transfer) {
    stop_pacing();
  } else if (!keeps_pace(*transfer, now)) {
    log::warn("slow client dropped",
              {{"address", caller_.address()}, {"bytes", std::max(bytes_, transfer->buffered)}});
    actor_.close();
  }
}

bool MemoryShare::keeps_pace(const Transfer& transfer, Clock::Instant now) {
  if (!pace_) pace_ = std::make_unique<Pace>(Pace{now + pace_period, transfer.moved, now});
  if (std::exchange(pace_->last_moved, transfer.moved) != transfer.moved)
    pace_->last_moved_at = now;
  if (transfer.moved - pace_->moved >= least_bytes_per_period) {
    pace_->deadline = now + pace_period;
    pace_->moved = transfer.moved;
  }
  const std::size_t uncounted = held_ ? 0 : transfer.buffered;
  if (std::exchange(pace_->buffered, uncounted) != uncounted)
    pace_->for_buffered = budget().charge(payer(), uncounted);
  if (now < pace_->deadline || (!held_ && uncounted == 0)) return true;

  using enum MemoryBudget::Demand;
  const MemoryBudget::Demand demand = budget().demand_on(held_ ? held_->holder : payer());
  // A user's own transfers may share one slow link, so among them any progress is enough.
  if (demand == own && now < pace_->last_moved_at + pace_period) return true;
  return demand == none || (demand != urgent && bytes_ <= MemoryBudget::small_bytes);
}

}  // namespace owl::http
