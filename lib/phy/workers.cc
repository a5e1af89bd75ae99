// SPDX-License-Identifier: GPL-3.0-or-later

#include "workers.h"

#include "phy/kernels/denormals.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Each slice makes about four. So the caller can read on while the longest frame is decoded, and
/// the samples that wait still fit the last cache.
constexpr std::size_t most_tasks = 256;

} // namespace

workers::workers(int threads)
{
    try {
        for (int n = 1; n < threads; ++n)
            d_threads.emplace_back(&workers::work, this);
    } catch (...) {
        stop();
        throw;
    }
}

workers::~workers() { stop(); }

void workers::stop()
{
    {
        const lock held(d_mutex);
        d_is_stopping = true;
    }
    d_changed.notify_all();
    for (std::thread& each : d_threads)
        each.join();
}

void workers::queue(const void* owner, std::function<void()> task)
{
    lock held(d_mutex);
    help_until(most_tasks - 1, held);
    d_tasks.push_back({ owner, std::move(task), false });
    const bool is_ready = next_ready() != d_tasks.end();
    held.unlock();
    if (is_ready)
        d_changed.notify_one();
}

void workers::wait()
{
    lock held(d_mutex);
    help_until(0, held);
}

bool workers::help()
{
    lock held(d_mutex);
    const std::size_t left = d_tasks.size();
    help_until(std::max<std::size_t>(left, 1) - 1, held);
    return left > 0;
}

void workers::help_until(std::size_t most_left, lock& held)
{
    while (!d_failure && d_tasks.size() > most_left)
        if (!run_one(held))
            d_changed.wait(held);
    if (!d_failure)
        return;
    // The caller may now destroy what the tasks use.
    d_changed.wait(held, [this] {
        return std::none_of(d_tasks.begin(), d_tasks.end(),
                            [](const queued& each) { return each.has_begun; });
    });
    std::rethrow_exception(d_failure);
}

std::list<workers::queued>::iterator workers::next_ready()
{
    d_busy_owners.clear();
    for (auto each = d_tasks.begin(); each != d_tasks.end() && !d_failure; ++each) {
        const bool is_first = std::find(d_busy_owners.begin(), d_busy_owners.end(), each->owner) ==
                              d_busy_owners.end();
        if (!each->has_begun && (each->owner != nullptr ? is_first : each == d_tasks.begin()))
            return each;
        if (is_first)
            d_busy_owners.push_back(each->owner);
    }
    return d_tasks.end();
}

bool workers::run_one(lock& held)
{
    const auto task = next_ready();
    if (task == d_tasks.end())
        return false;
    task->has_begun = true;
    held.unlock();
    std::exception_ptr failure;
    try {
        const denormals_as_zero guard;
        const std::function<void()> run = std::move(task->run);
        run();
    } catch (...) {
        failure = std::current_exception();
    }
    held.lock();
    if (!d_failure)
        d_failure = failure;
    d_tasks.erase(task);
    d_changed.notify_all();
    return true;
}

void workers::work()
{
    lock held(d_mutex);
    while (!d_is_stopping)
        if (!run_one(held))
            d_changed.wait(held);
}

} // namespace gr::wlan::phy
